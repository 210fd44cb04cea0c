package catalog

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// varnishLife prefers what earlier hits have told, since that includes whatever
// VCL did, to the response's headers, and those to what outcomes suggest.
func (c *Catalog) varnishLife(r *accesslog.Request, e *entry) sample.Life {
	class, life := &c.lessons.classes[e.class], c.defaults
	if r.TTL > 0 {
		life.TTL = ticks(r.TTL)
	}
	// A grace that comes with Remaining is logged on hits only, so it would give the outcome away.
	ownGrace := r.Grace >= 0 && r.Flags&accesslog.HasRemaining == 0
	switch {
	case e.facts&isTold != 0:
		return e.told
	case class.isTold && class.toldFor == life.TTL:
		return class.told
	case ownGrace:
		life.Grace = ticks(r.Grace)
	}
	if r.TTL > 0 {
		return life
	}
	if ttl, ok := class.ttls.agreed(); ok {
		return sample.Life{TTL: ttl, Keep: life.Keep}
	}
	if cut := class.survival.cutOff; cut.TTL > 0 {
		return sample.Life{TTL: cut.TTL, Grace: cut.Grace, Keep: life.Keep}
	}
	outlived := class.outlived
	if outlived.all < 8 && outlived.yes == 0 {
		outlived = c.lessons.overall.outlived
	}
	if outlived.yes > 0 {
		life.TTL = sample.Forever
	}
	return life
}

func (c *Catalog) learnVarnishLife(r *accesslog.Request, e *entry, a *sample.Access, surprising bool) {
	class := &c.lessons.classes[e.class]
	if r.Flags&accesslog.HasRemaining != 0 {
		c.noteTold(r, e, class)
		return
	}
	if r.TTL > 0 || e.facts&(everFetched|isTold) != everFetched {
		return
	}
	gap, age := a.Time-e.seen, a.Time-e.fetched
	if gap > c.defaults.Usable().Plus(2*sample.Second) {
		class.outlived.add(a.Real == sample.Served)
		c.lessons.overall.outlived.add(a.Real == sample.Served)
	}
	if a.Storage == sample.Storable {
		c.lessons.overall.survival.add(gap, a.Real == sample.Served)
		if class.survival.add(gap, a.Real == sample.Served) {
			class.survival.compare(&c.lessons.overall.survival)
		}
	}
	// Varnish logs an expiry as a plain miss. It shows as a busy key that misses
	// twice at the same age; eviction takes idle keys, and a restart comes once.
	if surprising && e.facts&everServed != 0 && gap <= age/4 {
		if similar(e.ttl.atMost, age) {
			class.ttls.vote(min(e.ttl.atMost, age))
		} else if e.ttl.atMost != sample.Forever {
			class.ttls.vote(0)
		}
		e.ttl.atMost = age
	}
}

// noteTold records the lifetime that a hit shows.
func (c *Catalog) noteTold(r *accesslog.Request, e *entry, class *class) {
	stated := c.defaults.TTL
	if r.TTL > 0 {
		stated = ticks(r.TTL)
	}
	told := sample.Life{TTL: stated, Grace: c.defaults.Grace, Keep: c.defaults.Keep}
	if r.Grace >= 0 {
		told.Grace = ticks(r.Grace)
	}
	if r.Keep >= 0 {
		told.Keep = ticks(r.Keep)
	}
	// Age is in whole seconds, so only a clear difference is VCL's doing.
	if shown := ticks(r.Remaining + max(r.Age, 0) + 0.5); r.Age >= 0 && max(shown, stated)-min(shown, stated) > sample.Second {
		told.TTL = shown
	} else if r.Age < 0 && shown > stated+sample.Second {
		told.TTL = max(shown, e.told.TTL)
	}
	e.told = told
	e.facts |= isTold
	class.told, class.toldFor, class.isTold = told, stated, true
}

// agreed returns the lifetime that three quarters of the votes are close to.
func (t *ttlEvidence) agreed() (sample.Tick, bool) {
	const quorum = 8
	if t.cast < quorum {
		return 0, false
	}
	sorted := t.votes
	ballots := sorted[:len(t.ballots())]
	slices.Sort(ballots)
	low, high := ballots[len(ballots)/8], ballots[len(ballots)-1-len(ballots)/8]
	return low, low > 0 && similar(low, high)
}

func (l *lessons) agreedLifetimes() []sample.Tick {
	var all []sample.Tick
	for i := range l.classes {
		if ttl, ok := l.classes[i].ttls.agreed(); ok {
			all = append(all, ttl)
		} else if cut := l.classes[i].survival.cutOff; cut.TTL > 0 {
			all = append(all, cut.TTL)
		}
	}
	return withoutNeighbours(all)
}
