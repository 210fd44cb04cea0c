package shadow

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/base/replacement"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

// Persist visits the group. Reading starts from the zero Group.
func (g *Group) Persist(c *state.Codec) {
	slots := g.Slots()
	state.Float(c, "capacity", &g.capacity)
	state.Int(c, "seed", &g.seed)
	if !sample.PersistSize(c, &slots) || !c.Require(g.capacity > 0, "capacity") {
		return
	}
	if c.Reading() {
		*g = *NewGroup(g.capacity, slots, g.seed)
		g.keepAges() // a file has them with or without TTLs
	}
	g.pool.Keys.Persist(c.In("keys"), g.persistObject)
	state.Int(c, "now", &g.pool.Now)
	state.Int(c, "logical_time", &g.pool.LogicalTime)
	state.Bool(c, "has_ttls", &g.hasTTLs)
	g.shared.persist(c.In("shared"))
	state.Int(c, "control_level", &g.controlLevel)
	g.controlTotals.Persist(c.In("control_totals"))
	state.Int(c, "longest_usable", &g.longest)
	state.Int(c, "shortest_kept", &g.shortest)
	state.Int(c, "swept", &g.swept)
	state.Int(c, "unswept", &g.unswept)
	state.Int(c, "surveyed", &g.surveyed)
	state.Int(c, "reclaims", &g.reclaims)
	state.Int(c, "played", &g.played)
	c.Require(g.controlLevel >= 0 && g.controlLevel < sample.ControlLevels, "control level")

	caches := slices.Clone(g.caches) // reading adds to g.caches by itself
	state.Slice(c, "caches", &caches, replacement.MaxStores, g.persistCache)
}

func (g *Group) persistObject(s slot, c *state.Codec) {
	if len(g.pool.Objects) < g.pool.Keys.Allocated() {
		g.grow()
	}
	o := &g.pool.Objects[s]
	state.Float(c, "charge", &o.Charge)
	state.Float(c, "weight", &o.Weight)
	state.Int(c, "seen", &o.Seen)
	life := new(sample.Life)
	if g.lives != nil {
		life = &g.lives[s]
	}
	life.Persist(c.In("life"))
	c.Require(o.Charge > 0 && o.Weight >= 1, "object")
}

// persistCache visits what a cache is built from, and then its contents.
func (g *Group) persistCache(item **cache, c *state.Codec) {
	var spec Spec
	var run int
	if !c.Reading() {
		spec = (*item).spec
		run = (*item).run
	}
	state.Int(c, "replicate", &run)
	if spec.Persist(c.In("spec")) && c.Reading() && c.Require(g.pool.HasRoom(), "number of shadows") {
		*item = g.restore(c, spec, run)
	}
	if c.OK() {
		(*item).persist(c)
	}
}

// restore adds a cache that is being read. Replicates come in order, after their original.
func (g *Group) restore(c *state.Codec, spec Spec, run int) *cache {
	for _, original := range g.caches {
		if original.spec == spec && c.Require(run == original.tally.runs && run < maxRuns, "replicate") {
			return g.addReplicate(original)
		}
	}
	c.Require(run == 0, "replicate")
	return g.add(spec, 0, &Tally{runs: 1})
}

// CountFrom makes the misses of a new shadow go on from those of one whose state was lost.
func (g *Group) CountFrom(spec Spec, misses float64) {
	for _, c := range g.caches {
		if c.spec == spec {
			c.tally.Misses = max(c.tally.Misses, misses)
		}
	}
}

func (c *cache) persist(codec *state.Codec) {
	c.rule.Persist(codec.In("rule").In(string(c.spec.Policy.Kind)))
	if c.transient != nil {
		c.transient.Persist(codec.In("transient"))
	}
	stored := new(sample.Tick)
	for s := range c.pool.Keys.Slots() {
		if c.pool.Objects[s].In&c.bodies == 0 {
			continue
		}
		if c.stored != nil {
			stored = &c.stored[s]
		}
		state.Int(codec, "stored", stored)
	}
	state.Bool(codec, "filled", &c.room.Filled)
	state.Int(codec, "random_source", &c.random)
	state.Int(codec, "cold_from", &c.coldFrom)
	persistSketch(codec, "fill_sketch", &c.fill)
	c.history.persist(codec.In("history"))
	c.tally.persist(codec.In("tally"))
}

// Persist visits the spec, and reports whether it is valid.
func (s *Spec) Persist(c *state.Codec) bool {
	s.Rules.Persist(c.In("rules"))
	return state.Parsed(c, "policy", &s.Policy, policy.Parse) && c.Require(!s.Policy.Offline(), "policy")
}

// Persist visits the reading.
func (r *Reading) Persist(c *state.Codec) {
	r.Spec.Persist(c.In("spec"))
	state.Float(c, "capacity", &r.Capacity)
	state.Float(c, "sample_rate", &r.SampleRate)
	r.History.persist(c.In("history"))
	r.Tally.persist(c.In("tally"))
	if c.Reading() {
		r.Tally.shared = new(shared)
	}
	r.Tally.shared.persist(c.In("shared"))
}

func (h *History) persist(c *state.Codec) {
	state.Int(c, "cold_at", &h.ColdAt)
	state.Int(c, "warm_at", &h.WarmAt)
	state.Bool(c, "warm", &h.Warm)
}

func (t *Tally) persist(c *state.Codec) {
	state.Float(c, "misses", &t.Misses)
	state.Float(c, "missed_bytes", &t.MissedBytes)
	state.Float(c, "unexplained", &t.Unexplained)
	state.Float(c, "not_admitted", &t.NotAdmitted)
	state.Float(c, "evicted_for_size", &t.Evictions.ForSize)
	state.Float(c, "evicted_for_keys", &t.Evictions.ForKeys)
	state.FloatArray(c, "misses_by_replicate", t.missesByRun[:])
	persistSketch(c, "miss_sketch", &t.missSketch)
	persistSketch(c, "byte_sketch", &t.byteSketch)
	persistSketch(c, "fill_sketch", &t.fillSketch)
}

func (s *shared) persist(c *state.Codec) {
	state.Float(c, "real_misses", &s.realMisses)
	persistSketch(c, "real_sketch", &s.realSketch)
	s.controls.persist(c.In("controls"))
}

func (c *controls) persist(codec *state.Codec) {
	state.FloatArray(codec, "excess", c.excess[:])
	state.Float(codec, "variance", &c.variance)
	state.Float(codec, "removable", &c.removable)
	state.SparseArray(codec, "sketches", c.sketches[:], (*sketch).persist)
	c.idle.persist(codec.In("idle"))
}

func (c *idleControls) persist(codec *state.Codec) {
	state.FloatArray(codec, "excess", c.excess[:])
	state.Float(codec, "variance", &c.variance)
	state.Float(codec, "removable", &c.removable)
	state.SparseArray(codec, "sketches", c.sketches[:], (*sketch).persist)
}

func (s *sketch) persist(c *state.Codec) { state.FloatArray(c, "cells", s[:]) }

func persistSketch(c *state.Codec, name string, s **sketch) {
	state.Optional(c, s, func(s *sketch, c *state.Codec) { state.FloatArray(c, name, s[:]) })
}
