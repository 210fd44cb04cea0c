package sample

import "github.com/hitcurve/hitcurve/internal/state"

// Persist visits the life.
func (l *Life) Persist(c *state.Codec) {
	state.Int(c, "ttl", &l.TTL)
	state.Int(c, "grace", &l.Grace)
	state.Int(c, "keep", &l.Keep)
}

// Persist visits the rules.
func (r *Rules) Persist(c *state.Codec) {
	state.Bool(c, "whole_seconds", &r.WholeSeconds)
	state.Int(c, "inactive", &r.Inactive)
	state.Int(c, "shortlived", &r.Shortlived)
	state.Float(c, "max_body", &r.MaxBody)
	state.Int(c, "ttl", &r.TTL)
	state.Int(c, "grace", &r.Grace)
	state.Bool(c, "set_grace", &r.SetGrace)
	state.Int(c, "eviction", &r.Eviction)
	state.Int(c, "min_uses", &r.MinUses)
	state.Float(c, "max_keys", &r.MaxKeys)
	state.Int(c, "manager_interval", &r.ManagerInterval)
	state.Int(c, "manager_files", &r.ManagerFiles)
	state.Float(c, "manager_sleep", &r.ManagerSleep)
	state.Int(c, "lru_interval", &r.LRUInterval)
	state.Int(c, "nuke_limit", &r.NukeLimit)
	state.Float(c, "transient", &r.Transient)
	state.FloatArray(c, "stores", r.Stores[:])
	state.Bool(c, "stores_in_turn", &r.StoresInTurn)
}

// Persist visits the sampler.
func (s *Sampler) Persist(c *state.Codec) {
	state.Float(c, "floor", &s.Floor)
	state.Float(c, "slope", &s.Slope)
	c.Require(s.Floor > 0 && s.Floor <= 1 && s.Slope > 0 && s.Slope <= 1, "sample rate")
}

// Persist visits the control caches.
func (s *ControlCaches) Persist(c *state.Codec) {
	state.Optional(c, &s.tags, func(levels *controlTags, c *state.Codec) {
		state.Array(c, "levels", levels[:], func(tags *[controlCells]uint16, c *state.Codec) {
			state.IntArray(c, "tags", tags[:])
		})
	})
	s.Totals.Persist(c.In("totals"))
}

// Persist visits the totals.
func (s *ControlTotals) Persist(c *state.Codec) {
	state.Array(c, "levels", s[:], func(level *controlTotal, c *state.Codec) {
		state.Int(c, "misses", &level.Misses)
		state.Int(c, "bytes", &level.Bytes)
	})
}

// Persist visits the point.
func (p *Point) Persist(c *state.Codec) {
	state.Int(c, "logical_time", &p.LogicalTime)
	p.ControlTotals.Persist(c.In("control_totals"))
}

// PersistSize visits the size of an index, and reports whether it is valid.
func PersistSize(c *state.Codec, size *int) bool {
	const leastSlots = 16 // far below any configuration; thinning needs a few to work with
	state.Int(c, "slots", size)
	return c.Require(*size >= leastSlots && *size <= MaxSlots, "table size")
}

// Persist visits the keys of an index of the right size, and each used slot. Reading may raise Allocated.
func (x *Index) Persist(c *state.Codec, visit func(Slot, *state.Codec)) {
	PersistGrowing(c, "hashes", &x.keys, x.size, func(c *state.Codec, name string, keys []uint64) {
		state.IntArray(c, name, keys[1:])
	})
	if c.Reading() {
		x.grow(len(x.keys))
	}
	for slot := range x.Slots() {
		visit(slot, c)
	}
}

// Persist visits a table of the right size, and each used slot.
func (t *Table) Persist(c *state.Codec, visit func(Slot, *state.Codec)) {
	t.Sampler.Persist(c.In("sampler"))
	t.Index.Persist(c, func(slot Slot, c *state.Codec) {
		Grow(&t.Priorities, t.Allocated())
		t.Priorities[slot].persist(c.In("priority"))
		visit(slot, c)
	})
}

func (p *Priority) persist(c *state.Codec) {
	state.Float(c, "draw", &p.Draw)
	state.Float(c, "size", &p.Size)
}

// Persist visits the table, but for the memory that it is allowed.
func (r *Recency) Persist(c *state.Codec) {
	size := len(r.buckets)
	state.Int(c, "size", &size)
	if !c.Require(size >= 0 && size <= maxRecencyBytes/bucketBytes, "table size") {
		return
	}
	if c.Reading() {
		r.buckets = make([]recencyBucket, size)
	}
	state.Array(c, "buckets", r.buckets, func(b *recencyBucket, c *state.Codec) { state.IntArray(c, "cells", b[:]) })
	state.Float(c, "rate", &r.rate)
	state.IntArray(c, "limits", r.limits[:])
	state.Int(c, "base", &r.base)
	state.Int(c, "shift", &r.shift)
	state.Int(c, "reach", &r.reach)
	state.FloatArray(c, "lookups", r.lookups[:])
	c.Require(r.rate == 0 || r.rate > 0 && r.rate <= 1 && size > 0, "sample rate")
}
