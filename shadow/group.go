// Package shadow simulates caches on a sample of the keys. A sampled object is
// charged for all that it stands for, so a shadow has the real capacity and
// follows any policy exactly. It counts misses, not hits: hot keys hardly ever
// miss, so it does not matter which of them the sample happens to hold.
package shadow

import (
	"math/bits"
	"slices"

	"github.com/hitcurve/hitcurve/internal/core/sample"
)

// Group is the shadows of one capacity. They share a sample, whose rate is the
// highest at which their contents fit the group's fixed number of slots.
type Group struct {
	pool
	capacity float64
	seed     uint64
	caches   []*cache
	managed  []*nginx
	lives    []sample.Life // by slot

	common  common
	scout   int                  // the level that the sample is set against
	sighted sample.ControlTotals // at the last checkpoint

	longest  sample.Tick // the longest that any copy has been usable
	shortest sample.Tick // the soonest that any copy has been due to leave
	swept    sample.Tick
	unswept  int    // accesses since then
	surveyed uint64 // the clock at which the caches' fill was last measured
	reclaims int
	played   uint64
	echoing  bool
}

// NewGroup returns a group without shadows.
func NewGroup(capacity float64, slots int, seed uint64) *Group {
	return &Group{
		pool:     pool{keys: sample.NewTable(slots), objects: make([]object, slots)},
		capacity: capacity, seed: seed, lives: make([]sample.Life, slots), shortest: sample.Forever,
	}
}

// Capacity returns the size of the group's caches.
func (g *Group) Capacity() float64 { return g.capacity }

// Slots returns the most keys that the group can follow.
func (g *Group) Slots() int { return g.keys.Size() }

// Sampler tells which keys the group needs to see.
func (g *Group) Sampler() sample.Sampler { return g.keys.Sampler }

// Add starts an empty shadow, unless the group has no room for another.
func (g *Group) Add(spec Spec, clock uint64, now sample.Tick) bool {
	if g.stopEchoes(); !g.hasRoom() {
		return false
	}
	g.clock, g.now = clock, now
	g.add(spec, 0).restart()
	if spec.Rules.TTL != 0 && !g.mortal {
		g.becomeMortal(sample.Life{Keep: sample.Forever})
	}
	return true
}

func (g *Group) hasRoom() bool { return bits.OnesCount64(^g.taken) >= maxStores }

func (g *Group) add(spec Spec, run int) *cache {
	c := newCache(spec, &g.pool, g.capacity, g.seed, run)
	g.caches = append(g.caches, c)
	if c.nginx != nil {
		g.managed = append(g.managed, c.nginx)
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
		g.release(c.stores)
		g.managed = slices.DeleteFunc(g.managed, func(n *nginx) bool { return n == c.nginx })
		return true
	})
}

// Play runs the accesses that are in the group's sample through every shadow.
func (g *Group) Play(accesses []sample.Access) {
	g.prefetch(len(accesses))
	for i := range accesses {
		if a := &accesses[i]; g.keys.Takes(a.Priority) {
			g.play(a)
		}
	}
}

func (g *Group) play(a *sample.Access) {
	g.clock = a.LogicalTime
	g.unswept++
	if g.played++; g.played == 1 {
		for _, c := range g.caches {
			c.coldFrom = a.Time // they were added before the log had a time
		}
		g.startEchoes()
	} else if g.echoing && (g.played > echoAccesses || g.keys.Len() >= echoKeys || g.keys.Full()) {
		g.stopEchoes()
	}
	if a.Time != g.now {
		g.advance(a.Time)
	}
	s := g.locate(a)
	if s == sample.None {
		return
	}
	o := &g.objects[s]
	r := request{
		slot: s, idle: a.Time - o.seen, body: a.Body, storable: a.Storage == sample.Storable,
		life: a.Life, usable: a.Life.Usable(), kept: a.Life.Kept(),
	}
	if !g.mortal && a.Life.TTL != sample.Forever {
		g.becomeMortal(a.Life)
	}
	if o.seen = a.Time; g.mortal {
		g.lives[s] = a.Life
	}
	if r.storable {
		g.longest, g.shortest = max(g.longest, r.usable), min(g.shortest, r.kept)
	}

	switch {
	case a.Action == sample.Purge:
		g.discard(s)
	case a.Action == sample.Refresh:
		g.refresh(&r)
	case a.Storage == sample.Uncacheable:
		g.discard(s)
		fallthrough
	default:
		g.lookup(a, &r)
	}
}

// locate returns the slot of an access's key, with its size and weight up to
// date, or sample.None if making room took the key out of the sample.
func (g *Group) locate(a *sample.Access) slot {
	s, size := g.keys.Find(a.Key), float64(a.Size)
	isNew := s == sample.None
	if isNew {
		if g.keys.Full() {
			if g.reclaim(); !g.keys.Takes(a.Priority) {
				return sample.None
			}
		}
		s = g.keys.Add(a.Key)
	} else if a.Guessed {
		size = g.objects[s].charge / float64(g.objects[s].weight)
	}
	weight := g.keys.Weight(a.Priority)
	if o, charge := &g.objects[s], size*float64(weight); isNew || charge != o.charge || weight != o.weight {
		g.keys.Priorities[s] = a.Priority
		g.recharge(s, charge, weight)
	}
	return s
}

// lookup plays a request, and only then compares it with the real outcome.
func (g *Group) lookup(a *sample.Access, r *request) {
	o := &g.objects[r.slot]
	weight, at, before := float64(o.weight), spreadOf(a.Key, 1-1/o.weight), o.in
	bytes := weight * float64(a.Bytes)
	if a.Real >= sample.Missed {
		g.common.realMisses += weight
		g.common.realNoise.add(at, weight)
	}
	g.common.luck.note(a, g.scout, o.weight, at)
	explain := a.Real == sample.Missed && r.storable
	for _, c := range g.caches {
		if c.play(r) {
			if explain {
				c.tally.Unexplained += weight
			}
			continue
		}
		c.tally.miss(c.run, weight, bytes, at)
		if c.nginx != nil && explain && before&c.stores == c.nginx.keys.bit {
			c.tally.NotAdmitted += weight
		}
		if !c.history.Warm && c.room.filled {
			c.warmed()
		}
	}
}

func (g *Group) refresh(r *request) {
	if !r.storable {
		return
	}
	for _, c := range g.caches {
		c.play(r)
		c.stamp(r.slot)
	}
}

// discard removes every copy of an object.
func (g *Group) discard(s slot) {
	for _, c := range g.caches {
		g.remove(s, c.bodies)
	}
}

// Reading is the state of one shadow.
type Reading struct {
	Spec       Spec
	Capacity   float64
	SampleRate float64 // of small objects
	History    History
	Tally      Tally
}

// Read appends a reading of each shadow at the point up to which the group has played.
func (g *Group) Read(readings []Reading, here *sample.Point) []Reading {
	shared := g.common
	shared.luck = shared.luck.withScout(g.scout, &g.sighted, &here.ControlTotals)
	for _, c := range g.caches {
		if c.run > 0 {
			continue
		}
		tally := *c.tally
		tally.common = &shared
		tally.fillNoise = tally.fillNoise.plus(float64(here.LogicalTime-g.surveyed), &c.fill)
		if c.nginx != nil {
			tally.Evictions = c.nginx.evictions
		}
		readings = append(readings, Reading{c.spec, g.capacity, float64(g.keys.Floor), c.history, tally})
	}
	return readings
}
