// Package shadow simulates caches on a sample of the keys. A sampled object is
// charged for all that it stands for, so a shadow has the real capacity and
// follows any policy exactly. It counts misses, not hits: hot keys hardly ever
// miss, so it does not matter which of them the sample happens to hold.
package shadow

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/base/audit"
	"github.com/hitcurve/hitcurve/internal/base/replacement"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// Group is the shadows of one capacity. They share a sample, whose rate is the
// highest at which their contents fit the group's fixed number of slots.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type Group struct {
	pool     replacement.Pool
	capacity float64
	seed     uint64
	caches   []*cache
	managed  []*replacement.ManagedLRU
	lives    []sample.Life // by slot; nil until keepAges
	// hasTTLs is set once any copy can expire. Until then nobody keeps their ages.
	hasTTLs bool

	audited  *cache // whose lookups go into audit, if any
	audit    *audit.Table
	recorder cause.Recorder // of the audited cache's lookups too; may be nil

	shared        shared
	recency       *sample.Recency      // nil without one
	controlLevel  int                  // the control cache that the sample is compared with
	controlTotals sample.ControlTotals // at the last checkpoint

	longest     sample.Tick // the longest that any copy has been usable
	shortest    sample.Tick // the soonest that any copy has been due to leave
	swept       sample.Tick
	unswept     int    // accesses since then
	surveyed    uint64 // the logical time at which the caches' fill was last measured
	reclaims    int
	played      uint64 // accesses
	replicating bool
}

// NewGroup returns a group without shadows.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
func NewGroup(capacity float64, slots int, seed uint64) *Group {
	return &Group{pool: replacement.NewPool(slots), capacity: capacity, seed: seed, shortest: sample.Forever}
}

// grow lengthens the arrays that go by slot to what the keys need.
func (g *Group) grow() {
	g.pool.Grow()
	if g.lives != nil {
		g.keepAges()
	}
}

// keepAges makes room for the lifetimes and the ages of the copies.
func (g *Group) keepAges() {
	sample.Grow(&g.lives, len(g.pool.Objects))
	for _, c := range g.caches {
		sample.Grow(&c.stored, len(g.pool.Objects))
	}
}

// Capacity returns the size of the group's caches.
func (g *Group) Capacity() float64 { return g.capacity }

// Slots returns the most keys that the group can follow.
func (g *Group) Slots() int { return g.pool.Keys.Size() }

// Sampler tells which keys the group needs to see.
func (g *Group) Sampler() sample.Sampler { return g.pool.Keys.Sampler }

// Add starts an empty shadow, unless the group has no room for another or a sample that does not suit it.
func (g *Group) Add(spec Spec, logicalTime uint64, now sample.Tick) bool {
	if len(g.caches) > 0 && spec.family().ComparesSizes != g.pool.Keys.EvenSizes {
		return false
	}
	g.stopReplicates()
	if !g.pool.HasRoom() {
		return false
	}
	g.pool.LogicalTime = logicalTime
	g.pool.Now = now
	g.add(spec, 0, &Tally{runs: 1}).restart()
	if spec.Rules.TTL != 0 && !g.hasTTLs {
		g.startAges(sample.Life{Keep: sample.Forever})
	}
	return true
}

func (g *Group) add(spec Spec, run int, tally *Tally) *cache {
	c := newCache(g, spec, run)
	c.tally = tally
	g.caches = append(g.caches, c)
	g.pool.Keys.EvenSizes = spec.family().ComparesSizes
	if c.managed != nil {
		g.managed = append(g.managed, c.managed)
	}
	return c
}

// Retain drops the shadows that keep rejects, and returns how many remain.
func (g *Group) Retain(keep func(Spec) bool) int {
	g.drop(func(c *cache) bool { return !keep(c.spec) })
	return len(g.caches)
}

func (g *Group) drop(unwanted func(*cache) bool) {
	g.caches = slices.DeleteFunc(g.caches, func(c *cache) bool {
		if !unwanted(c) {
			return false
		}
		g.pool.Release(c.stores)
		g.managed = slices.DeleteFunc(g.managed, func(m *replacement.ManagedLRU) bool { return m == c.managed })
		return true
	})
}

// Audit makes the group count in a table how one shadow compares with the real
// cache. A nil table ends that.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
func (g *Group) Audit(spec Spec, table *audit.Table) {
	g.audit = table
	g.audited = nil
	if table != nil {
		g.audited = g.find(spec)
	}
}

// Record has a recorder told what the audited shadow did with each real miss.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
func (g *Group) Record(to cause.Recorder) { g.recorder = to }

// find returns a shadow, and not one of its replicates, or nil.
func (g *Group) find(spec Spec) *cache {
	if at := slices.IndexFunc(g.caches, func(c *cache) bool { return c.spec == spec }); at >= 0 {
		return g.caches[at]
	}
	return nil
}

// Reading is the state of one shadow.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type Reading struct {
	Spec       Spec
	Capacity   float64
	SampleRate float64 // of small objects
	History    History
	Tally      Tally
}

// Read appends a reading of each shadow at the point up to which the group has played.
func (g *Group) Read(readings []Reading, here *sample.Point) []Reading {
	shared := g.shared.clone()
	shared.controls = shared.controls.lessTotals(g.controlLevel, &g.controlTotals, &here.ControlTotals)
	if g.recency != nil {
		shared.controls.idle.lessTotals(g.recency)
	}
	for _, c := range g.caches {
		if c.run > 0 {
			continue
		}
		tally := *c.tally
		tally.shared = shared
		tally.missSketch = tally.missSketch.clone()
		tally.byteSketch = tally.byteSketch.clone()
		tally.fillSketch = tally.fillSketch.keptPlus(float64(here.LogicalTime-g.surveyed), c.fill)
		if c.managed != nil {
			tally.Evictions = Evictions(c.managed.Evictions())
		}
		readings = append(readings, Reading{
			Spec:       c.spec,
			Capacity:   g.capacity,
			SampleRate: float64(g.pool.Keys.Floor),
			History:    c.history,
			Tally:      tally,
		})
	}
	return readings
}
