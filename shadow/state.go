package shadow

import (
	"math/bits"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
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
	g.keys.Persist(c, func(s slot) {
		o := &g.objects[s]
		state.Floats(c, &o.charge)
		state.Floats(c, &o.weight)
		state.Ints(c, &o.seen)
		g.lives[s].Persist(c)
		c.Require(o.charge > 0 && o.weight >= 1, "object")
	})
	state.Ints(c, &g.now, &g.longest, &g.shortest, &g.swept)
	state.Ints(c, &g.clock, &g.surveyed, &g.played)
	state.Ints(c, &g.unswept, &g.reclaims)
	state.Bools(c, &g.mortal)
	g.common.persist(c)
	g.sighted.Persist(c)
	state.Ints(c, &g.scout)
	c.Require(g.scout >= 0 && g.scout < sample.ControlLevels, "scout")

	caches := append([]*cache(nil), g.caches...)
	state.Slice(c, &caches, len(g.stores), func(item **cache) {
		var spec Spec
		if !c.Reading() {
			spec = (*item).spec
		}
		if spec.Persist(c) && c.Reading() && c.Require(g.hasRoom(), "number of shadows") {
			*item = g.restore(c, spec)
		}
		if c.OK() {
			(*item).persist(c)
		}
	})
}

// restore adds a cache that is being read. One that comes again is an echo.
func (g *Group) restore(c *state.Codec, spec Spec) *cache {
	for _, original := range g.caches {
		if original.spec == spec && c.Require(original.tally.runs < maxRuns, "number of echoes") {
			return g.addEcho(original)
		}
	}
	return g.add(spec, 0)
}

func (c *cache) persist(codec *state.Codec) {
	for mask := c.stores; mask != 0; mask &= mask - 1 {
		c.pool.stores[bits.TrailingZeros64(mask)].persist(codec)
	}
	c.rule.persist(codec)
	for s := range c.pool.keys.Slots() {
		if c.pool.objects[s].in&c.bodies != 0 {
			state.Ints(codec, &c.stored[s])
		}
	}
	state.Bools(codec, &c.room.filled)
	state.Ints(codec, &c.dice)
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
		r.Tally.common = new(common)
	}
	r.Tally.common.persist(c)
}
