package catalog

import (
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// nginxLife gives a copy one second more than its TTL, since nginx compares
// whole seconds. An outdated copy keeps its space.
func (c *Catalog) nginxLife(r *accesslog.Request, e *entry, key uint64) sample.Life {
	class := &c.lessons.classes[e.class]
	life := sample.Life{Keep: sample.Forever}
	switch {
	case r.TTL > 0:
		life.TTL = ticks(r.TTL)
	case c.settings.Nginx.Valid > 0:
		life.TTL = sample.Ticks(c.settings.Nginx.Valid)
	case c.lessons.overall.ttls.expired:
		life.TTL = c.guessTTL(e.ttl, &class.ttls, key)
	default:
		return sample.Life{TTL: sample.Forever, Keep: sample.Forever}
	}
	life.TTL = life.TTL.Plus(sample.Second)

	outdated := class.outdated
	if outdated.all == 0 {
		outdated = c.lessons.overall.outdated
	}
	if c.settings.Nginx.UseStale || outdated.above(0.5) {
		life.Grace = sample.Forever
		if r.Grace > 0 && !c.settings.Nginx.UseStale {
			life.Grace = ticks(r.Grace)
		}
	}
	return life
}

// guessTTL picks a TTL that fits a key's own outcomes from those of its class, or
// of all keys. Where several fit, keys get them in proportion to their votes.
func (c *Catalog) guessTTL(own bounds, class *ttlEvidence, key uint64) sample.Tick {
	evidence := class
	if !class.expired {
		evidence, own.atLeast = &c.lessons.overall.ttls, max(own.atLeast, class.longestServed)
	}
	if ttl, ok := evidence.single(); ok && own.allow(ttl) {
		return ttl
	}
	ballots := evidence.ballots()
	for i := range ballots {
		if ttl := ballots[(int(uint16(key))+i)%len(ballots)]; own.allow(ttl) {
			return ttl
		}
	}
	return own.atMost
}

// learnNginxTTL reads a TTL from the ages at which copies were HIT and EXPIRED.
func (c *Catalog) learnNginxTTL(r *accesslog.Request, e *entry, a *sample.Access) {
	if r.Outcome == accesslog.Miss {
		return
	}
	class, overall := &c.lessons.classes[e.class], &c.lessons.overall
	fresh := r.Outcome == accesslog.Hit
	if !fresh {
		class.outdated.add(r.Outcome == accesslog.Stale)
		overall.outdated.add(r.Outcome == accesslog.Stale)
	}
	if r.TTL > 0 || e.facts&everFetched == 0 || c.settings.Nginx.Valid > 0 {
		return
	}
	age := a.Time.Floor() - e.fetched.Floor()
	switch {
	case fresh:
		if e.ttl.atLeast = max(e.ttl.atLeast, age); age > e.ttl.atMost {
			e.ttl.atMost = sample.Forever // the TTL has been raised
			e.facts &^= voted
		}
		class.ttls.longestServed, overall.ttls.longestServed = max(class.ttls.longestServed, age), max(overall.ttls.longestServed, age)
	// Requests that overlap a refresh are outdated too, at what looks like no age.
	case age > sample.Second && e.facts&lastOutdated == 0 || age > 2*e.ttl.atLeast+sample.Second:
		c.noteExpiry(e, age-sample.Second)
	}
	if e.facts &^= lastOutdated; !fresh {
		e.facts |= lastOutdated
	}
}

func (c *Catalog) noteExpiry(e *entry, atMost sample.Tick) {
	if e.ttl.atMost = min(e.ttl.atMost, atMost); atMost < e.ttl.atLeast {
		e.ttl.atLeast = 0 // the TTL has been lowered
		e.facts &^= voted
	}
	votes := e.facts&voted == 0 && similar(e.ttl.atLeast, e.ttl.atMost)
	if votes {
		e.facts |= voted
	}
	for _, evidence := range [...]*ttlEvidence{&c.lessons.classes[e.class].ttls, &c.lessons.overall.ttls} {
		if !evidence.expired || atMost < evidence.shortestExpired {
			evidence.expired, evidence.shortestExpired = true, atMost
		}
		if votes {
			evidence.vote(e.ttl.atMost)
		}
	}
}
