package shadow

import (
	"github.com/hitcurve/hitcurve/internal/core/replacement"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

// Persist visits the group. Reading starts from the zero Group.
func (g *Group) Persist(c *state.Codec) {
	slots := g.Slots()
	state.Floats(c, &g.capacity)
	state.Ints(c, &g.seed)
	if !sample.PersistSize(c, &slots) || !c.Require(g.capacity > 0, "capacity") {
		return
	}
	if c.Reading() {
		*g = *NewGroup(g.capacity, slots, g.seed)
	}
	g.pool.Keys.Persist(c, func(s slot) {
		o := &g.pool.Objects[s]
		state.Floats(c, &o.Charge)
		state.Floats(c, &o.Weight)
		state.Ints(c, &o.Seen)
		g.lives[s].Persist(c)
		c.Require(o.Charge > 0 && o.Weight >= 1, "object")
	})
	state.Ints(c, &g.pool.Now, &g.longest, &g.shortest, &g.swept)
	state.Ints(c, &g.pool.LogicalTime, &g.surveyed, &g.played)
	state.Ints(c, &g.unswept, &g.reclaims)
	state.Bools(c, &g.hasTTLs)
	g.shared.persist(c)
	g.controlTotals.Persist(c)
	state.Ints(c, &g.controlLevel)
	c.Require(g.controlLevel >= 0 && g.controlLevel < sample.ControlLevels, "control level")

	caches := append([]*cache(nil), g.caches...)
	state.Slice(c, &caches, replacement.MaxStores, func(item **cache) {
		var spec Spec
		if !c.Reading() {
			spec = (*item).spec
		}
		if spec.Persist(c) && c.Reading() && c.Require(g.pool.HasRoom(), "number of shadows") {
			*item = g.restore(c, spec)
		}
		if c.OK() {
			(*item).persist(c)
		}
	})
}

// restore adds a cache that is being read. One that comes again is a replicate.
func (g *Group) restore(c *state.Codec, spec Spec) *cache {
	for _, original := range g.caches {
		if original.spec == spec && c.Require(original.tally.runs < maxRuns, "number of replicates") {
			return g.addReplicate(original)
		}
	}
	return g.add(spec, 0)
}

func (c *cache) persist(codec *state.Codec) {
	c.pool.PersistStores(codec, c.stores)
	c.rule.Persist(codec)
	for s := range c.pool.Keys.Slots() {
		if c.pool.Objects[s].In&c.bodies != 0 {
			state.Ints(codec, &c.stored[s])
		}
	}
	state.Bools(codec, &c.room.Filled)
	state.Ints(codec, &c.random)
	state.Ints(codec, &c.coldFrom)
	state.FloatArray(codec, c.fill[:])
	c.history.persist(codec)
	c.tally.persist(codec)
}

func (h *History) persist(c *state.Codec) {
	state.Ints(c, &h.ColdAt, &h.WarmAt)
	state.Bools(c, &h.Warm)
}

// Persist visits the reading.
func (r *Reading) Persist(c *state.Codec) {
	r.Spec.Persist(c)
	state.Floats(c, &r.Capacity, &r.SampleRate)
	r.History.persist(c)
	r.Tally.persist(c)
	if c.Reading() {
		r.Tally.shared = new(shared)
	}
	r.Tally.shared.persist(c)
}

func (t *Tally) persist(c *state.Codec) {
	state.Floats(c, &t.Misses, &t.MissedBytes, &t.Unexplained, &t.NotAdmitted, &t.Evictions.ForSize, &t.Evictions.ForKeys)
	state.FloatArray(c, t.missesByRun[:])
	state.FloatArray(c, t.missSketch[:])
	state.FloatArray(c, t.byteSketch[:])
	state.FloatArray(c, t.fillSketch[:])
}

func (t *shared) persist(c *state.Codec) {
	state.Floats(c, &t.realMisses)
	state.FloatArray(c, t.realSketch[:])
	t.controls.persist(c)
}

func (c *controls) persist(codec *state.Codec) {
	state.FloatArray(codec, c.excess[:])
	state.Floats(codec, &c.variance, &c.removable)
	for i := range c.sketches {
		state.FloatArray(codec, c.sketches[i][:])
	}
}

// Persist visits the spec, and reports whether it is valid.
func (s *Spec) Persist(c *state.Codec) bool {
	s.Rules.Persist(c)
	return state.Parsed(c, &s.Policy, policy.Parse)
}
