package shadow

import (
	"github.com/hitcurve/hitcurve/internal/base/freshness"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// Play runs the accesses that are in the group's sample through every shadow.
func (g *Group) Play(accesses []sample.Access) {
	g.pool.Prefetch(len(accesses))
	for i := range accesses {
		if a := &accesses[i]; g.pool.Keys.Takes(a.Priority) {
			g.play(a)
		}
	}
}

func (g *Group) play(a *sample.Access) {
	g.pool.LogicalTime = a.LogicalTime
	g.unswept++
	g.played++
	if g.played == 1 {
		for _, c := range g.caches {
			c.coldFrom = a.Time // they were added before the log had a time
		}
		g.startReplicates()
	} else if g.replicating && g.tooBusyToReplicate() {
		g.stopReplicates()
	}
	if a.Time != g.pool.Now {
		g.advance(a.Time)
	}
	s := g.locate(a)
	if s == sample.None {
		return
	}
	o := &g.pool.Objects[s]
	var r request // field by field: a literal is built apart and then copied, which stalls the processor
	r.slot = s
	r.idle = a.Time - o.Seen
	r.life = a.Life
	r.lifetime = freshness.Of(a.Life)
	r.body = a.Body
	r.storable = a.Storage == sample.Storable
	if !g.hasTTLs && a.Life.TTL != sample.Forever {
		g.startAges(a.Life)
	}
	o.Seen = a.Time
	g.pool.Fetch = a.Fetch
	g.pool.Body = a.Body
	if g.hasTTLs {
		g.lives[s] = a.Life
	}
	if r.storable {
		g.longest = max(g.longest, r.lifetime.Usable)
		g.shortest = min(g.shortest, r.lifetime.Kept)
	}

	switch {
	case a.Action == sample.Purge:
		g.discard(s)
	case a.Action == sample.Refresh:
		g.refresh(&r)
	case a.Action == sample.Touch:
		for _, c := range g.caches {
			hit := c.play(&r)
			if !hit && c == g.audited && g.recorder != nil {
				g.recorder.FetchSlice(a, float64(o.Weight))
			}
		}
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
	s := g.pool.Keys.Find(a.Key)
	size := float64(a.Size)
	isNew := s == sample.None
	if isNew {
		if g.pool.Keys.Full() {
			g.reclaim()
			if !g.pool.Keys.Takes(a.Priority) {
				return sample.None
			}
		}
		s = g.pool.Keys.Add(a.Key)
		if len(g.pool.Objects) < g.pool.Keys.Allocated() {
			g.grow()
		}
	} else if a.Guessed {
		size = g.pool.Objects[s].Charge / float64(g.pool.Objects[s].Weight)
	}
	weight := g.pool.Keys.Weight(a.Priority)
	charge := size * float64(weight)
	if o := &g.pool.Objects[s]; isNew || charge != o.Charge || weight != o.Weight {
		g.pool.Keys.Priorities[s] = a.Priority
		g.pool.Recharge(s, charge, weight)
	}
	return s
}

// lookup plays a request, and only then compares it with the real outcome.
func (g *Group) lookup(a *sample.Access, r *request) {
	o := &g.pool.Objects[r.slot]
	weight := float64(o.Weight)
	at := projectionOf(a.Key, o.Weight)
	heldBefore := o.In
	bytes := weight * float64(a.Bytes)
	if a.Real >= sample.Missed {
		g.shared.realMisses += weight
		at.addTo(&g.shared.realSketch, weight)
	}
	g.shared.controls.note(a, g.controlLevel, o.Weight, at)
	if a.IdleBeyond != 0 {
		g.shared.controls.idle.note(a.IdleBeyond, g.recency.Rate(), o.Weight, at)
	}
	explain := a.Real == sample.Missed && r.storable
	for _, c := range g.caches {
		hit := c.play(r)
		if c == g.audited {
			g.audit.Add(a, weight, hit)
			g.record(a, weight, hit, heldBefore)
		}
		if hit {
			if explain {
				c.tally.Unexplained += weight
			}
			continue
		}
		c.tally.miss(c.run, weight, bytes, at)
		if c.managed != nil && explain && c.managed.HasOnlyKey(heldBefore&c.stores) {
			c.tally.NotAdmitted += weight
		}
		if !c.history.Warm && c.room.Filled {
			c.warmed()
		}
	}
}

// record tells what the audited cache did with a real miss. heldBefore is where its key was.
func (g *Group) record(a *sample.Access, weight float64, hit bool, heldBefore uint64) {
	switch twin := g.audited; {
	case a.Real != sample.Missed || g.recorder == nil:
	case hit:
		g.recorder.Compare(a, weight, cause.Unexplained)
	case twin.managed != nil && twin.managed.HasOnlyKey(heldBefore&twin.stores):
		g.recorder.Compare(a, weight, cause.NotAdmitted)
	default:
		g.recorder.Compare(a, weight, cause.Evicted)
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
		g.pool.Remove(s, c.bodies)
	}
}
