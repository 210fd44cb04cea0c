package shadow

import (
	"math/bits"

	"github.com/hitcurve/hitcurve/internal/persist"
	"github.com/hitcurve/hitcurve/internal/sample"
)

// Persist visits the group. Reading starts from the zero Group.
func (g *Group) Persist(c *persist.Codec) {
	slots := g.Slots()
	persist.Floats(c, &g.capacity)
	persist.Ints(c, &g.seed)
	if !sample.PersistSize(c, &slots) || !c.Require(g.capacity > 0, "capacity") {
		return
	}
	if c.Reading() {
		*g = *NewGroup(g.capacity, slots, g.seed)
	}
	g.keys.Persist(c, func(s slot) {
		o := &g.objects[s]
		persist.Floats(c, &o.charge)
		persist.Floats(c, &o.weight)
		persist.Ints(c, &o.seen)
		g.lives[s].Persist(c)
		c.Require(o.charge > 0 && o.weight >= 1, "object")
	})
	persist.Ints(c, &g.now, &g.longest, &g.shortest, &g.swept)
	persist.Ints(c, &g.clock, &g.surveyed, &g.played)
	persist.Ints(c, &g.unswept, &g.reclaims)
	persist.Bools(c, &g.mortal)
	g.common.persist(c)
	g.sighted.Persist(c)
	persist.Ints(c, &g.scout)
	c.Require(g.scout >= 0 && g.scout < sample.ScoutLevels, "scout")

	caches := append([]*cache(nil), g.caches...)
	persist.Slice(c, &caches, len(g.stores), func(item **cache) {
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
func (g *Group) restore(c *persist.Codec, spec Spec) *cache {
	for _, original := range g.caches {
		if original.spec == spec && c.Require(original.tally.runs < maxRuns, "number of echoes") {
			return g.addEcho(original)
		}
	}
	return g.add(spec, 0)
}

func (c *cache) persist(codec *persist.Codec) {
	for mask := c.stores; mask != 0; mask &= mask - 1 {
		c.pool.stores[bits.TrailingZeros64(mask)].persist(codec)
	}
	c.rule.persist(codec)
	for s := range c.pool.keys.Slots() {
		if c.pool.objects[s].in&c.bodies != 0 {
			persist.Ints(codec, &c.stored[s])
		}
	}
	persist.Bools(codec, &c.room.filled)
	persist.Ints(codec, &c.dice)
	persist.Ints(codec, &c.coldFrom)
	persist.FloatArray(codec, c.fill[:])
	c.history.persist(codec)
	c.tally.persist(codec)
}

func (h *History) persist(c *persist.Codec) {
	persist.Ints(c, &h.ColdAt, &h.WarmAt)
	persist.Bools(c, &h.Warm)
}

// Persist visits the reading.
func (r *Reading) Persist(c *persist.Codec) {
	r.Spec.Persist(c)
	persist.Floats(c, &r.Capacity, &r.SampleRate)
	r.History.persist(c)
	r.Tally.persist(c)
	if c.Reading() {
		r.Tally.common = new(common)
	}
	r.Tally.common.persist(c)
}
