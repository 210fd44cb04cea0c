package che

import "github.com/hitcurve/hitcurve/internal/base/sample"

// setInitialState gives an absent copy the likely state just before its key's first event, from
// the summary of its earlier requests. key is the index of its history.
func (r *runner) setInitialState(c *copyState, key int, first uint32) {
	h, e := &r.histories[key], &r.events[first]
	if r.lead != nil { // a score, which one request changes little
		if r.stay(e, int(first)) > e.At-h.Earlier.Last {
			r.setHeld(c, h, first)
		}
		return
	}
	if r.times[0] < e.At-h.Earlier.Last {
		return
	}
	needed := r.heldAfter
	if r.heldAfterByKey != nil {
		needed = r.heldAfterByKey[key]
	}
	if needed > 1 {
		if streak := r.streak(key, e); streak < needed {
			c.until, c.uses = e.At, int(streak)
			return
		}
	}
	r.setHeld(c, h, first)
}

// streak returns how many of a key's earlier requests lead up to its first event
// with no gap long enough for the cache to forget the key.
func (r *runner) streak(key int, first *Event) float32 {
	limit := r.times[0]
	if idle := r.rules.IdleLimit(); idle != sample.Forever && !r.keysOnly {
		limit = min(limit, r.lookupsIn(idle))
	}
	if first.At-r.histories[key].Earlier.Last > limit {
		return 0
	}
	if r.lookBacks == nil {
		r.lookBacks = make([]lookBacks, len(r.histories))
		for i := range r.histories {
			r.lookBacks[i] = r.histories[i].Earlier.lookBacks(r.histories[i].Seed)
		}
	}
	return r.lookBacks[key].streak(limit)
}

// setHeld makes a copy one that is anywhere along its timer and its TTL.
func (r *runner) setHeld(c *copyState, h *History, first uint32) {
	e := &r.events[first]
	phase := sample.Uniform(sample.Mix(uint64(h.Seed) + uint64(h.Earlier.Requests)<<32))
	c.held, c.until, c.uses, c.stamp = true, e.At+phase*r.times[0], r.minUses+1, e.Time
	c.keptEnd = r.deadlines[first].keptEnd
	if r.keysOnly {
		c.keptEnd = noDeadline.keptEnd
	}
	c.started = e.Time - min(r.restartAfter, sample.Forever-1)
	if r.restartAfter == sample.Forever {
		c.started = e.Time
	}
	known := float64((e.At-h.FirstAt)*r.perLookup) / float64(r.segments) * r.seconds * float64(sample.Second)
	if ttl := float64(h.Life.TTL); known > ttl {
		c.stamp -= sample.Tick(float64(phase) * ttl)
	} else {
		c.stamp -= sample.Tick(known)
	}
}
