package catalog

import (
	"math"
	"net/http"
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/evidence"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// storage decides whether the server would store a response.
func (c *Catalog) storage(r *accesslog.Request, e *entry) sample.Storage {
	if c.settings.Server.HTTP == nil {
		return sample.Storable
	}
	refused := c.refuses(r, e)
	everServed := e.Facts.Has(evidence.EverServed)
	// A first response is held all the same, so that nothing is lost once a hit shows that such ones are stored.
	if c.seemsToLackLifetime(r) && (everServed || e.Facts.Has(evidence.RefusedLast)) {
		refused = true
	}
	switch {
	case r.Outcome == accesslog.Unlogged && r.Flags&accesslog.HitForMiss != 0: // from Explain
		return sample.Uncacheable
	case e.Facts.Has(evidence.HitForMiss), refused && e.Facts.Has(evidence.RefusedLast) && !everServed:
		return sample.Uncacheable
	case refused:
		return sample.Refused
	case !everServed && c.seemsUncacheable(r, e):
		c.counts.uncacheable++
		return sample.Uncacheable
	}
	return sample.Storable
}

// refuses applies the server's rules to a response's status and headers.
func (c *Catalog) refuses(r *accesslog.Request, e *entry) bool {
	isForbidden := r.Flags&accesslog.NoStore != 0
	if isForbidden && !e.Facts.Has(evidence.ServedForbidden) && !c.inferred.ClassOf(&e.Object).IgnoresHeaders {
		return true
	}
	status := int(r.Status)
	if status == 0 || isPartial(status) {
		status = http.StatusOK // what the cache itself got
	}
	if served := &c.inferred.ServedStatuses; status < len(served) && served[status] {
		return false
	}
	return !c.settings.Server.HTTP.StoresStatus(r, status)
}

// seemsToLackLifetime reports a response whose headers give none, while no such response has been a hit.
func (c *Catalog) seemsToLackLifetime(r *accesslog.Request) bool {
	return r.Flags&accesslog.LacksLifetime != 0 && c.onlyHeadersGiveLifetimes()
}

func (c *Catalog) onlyHeadersGiveLifetimes() bool {
	return c.settings.Server.GuessesLifetime && !slices.Contains(c.inferred.ServedStatuses[http.StatusOK:], true)
}

// holdsCopyInDoubt reports whether the key's last response seemed to lack a lifetime, and was held all the same.
func (c *Catalog) holdsCopyInDoubt(e *entry) bool {
	return e.Facts.Has(evidence.RefusedLast|evidence.HasLoggedLife) && e.LoggedLife.TTL == 0 &&
		c.onlyHeadersGiveLifetimes()
}

// isNewlyUncacheable reports whether a response that may not be stored is of a key
// or a class that was served until lately. An error of the origin is no such change.
func (c *Catalog) isNewlyUncacheable(r *accesslog.Request, e *entry, now sample.Tick) bool {
	if r.Status >= http.StatusBadRequest {
		return false
	}
	if e.Facts.Has(evidence.EverServed) && e.keepsMissing() && now-e.lastServed < evidence.Probation {
		return true
	}
	wasAlwaysRefused := e.Facts.Has(evidence.RefusedFromStart)
	return !wasAlwaysRefused && c.inferred.ClassOf(&e.Object).Refusals.AreNew(now)
}

// noteFetch watches the origin's responses for a change of Vary or of cacheability.
func (c *Catalog) noteFetch(r *accesslog.Request, e *entry, now sample.Tick) {
	// A header that one response in twenty varies on is all but certain to be among so many.
	const establishingClass, establishingAll = 64, 512
	class := c.inferred.ClassOf(&e.Object)
	class.Varies.Add(r.Variant, now, establishingClass)
	c.inferred.Overall.Varies.Add(r.Variant, now, establishingAll)

	if r.Status >= http.StatusBadRequest {
		return
	}
	refused := c.refuses(r, e)
	switch {
	case e.Facts.Has(evidence.EverServed) && (e.missesInARow == 0 || !refused):
		class.Refusals.Add(refused, now)
	case !e.Facts.Has(evidence.EverServed) && refused && !class.Refusals.AreNew(now):
		e.Facts |= evidence.RefusedFromStart
	}
}

// ForgetUsualHeaders is for a log that has changed its fields: a header that it
// shows for the first time is no change at the origin.
func (c *Catalog) ForgetUsualHeaders() {
	c.inferred.Overall.Varies = evidence.Varies{}
	for class := range c.inferred.KnownClasses() {
		class.Varies = evidence.Varies{}
	}
}

// seemsUncacheable reports whether a key that has never been served, or its
// whole class, has kept missing for a reason that the log does not show.
func (c *Catalog) seemsUncacheable(r *accesslog.Request, e *entry) bool {
	if r.TTL > 0 && c.settings.Fields.Has(accesslog.HasSetCookie) && r.Flags&accesslog.DependsOnOrder == 0 {
		return false
	}
	const classMisses = missesPerKey * evidence.LeastTrials
	class := c.inferred.ClassOf(&e.Object)
	return int(e.SuspiciousMisses) > c.settings.Server.MinUses ||
		!class.IsCacheable() && class.SuspiciousMisses >= classMisses
}

// missesPerKey is how many of one key's suspicious misses count against its
// class, so that one busy uncacheable URL cannot condemn its neighbours.
const missesPerKey = 2

func (c *Catalog) learnStorage(lookup Lookup, e *entry) {
	r, class := lookup.Request, c.inferred.ClassOf(&e.Object)
	e.Facts &^= evidence.RefusedLast | evidence.HitForMiss
	if lookup.Access.Real != sample.Missed {
		if !e.Facts.Has(evidence.EverServed) || !class.Served {
			class.NoteServed()
		}
		e.Facts |= evidence.EverServed
		if r.Outcome == accesslog.Hit {
			c.learnFromHit(r, e, class)
		}
		return
	}
	if r.Flags&accesslog.NoStore != 0 && e.missesInARow == evidence.LeastTrials {
		e.Facts &^= evidence.ServedForbidden
		if lookup.Suspicious {
			class.NoteForbidden(false)
		}
	}
	if c.refuses(r, e) {
		e.Facts |= evidence.RefusedLast
		return
	}
	e.Facts.Set(evidence.RefusedLast, c.seemsToLackLifetime(r))
	isMarked := r.Flags&accesslog.HitForMiss != 0
	e.Facts.Set(evidence.HitForMiss, isMarked)
	if (lookup.Suspicious || isMarked) && !e.Facts.Has(evidence.EverServed) {
		c.countSuspiciousMiss(e, class)
	}
}

// learnFromHit notes that a response was stored, whatever its headers and status suggest.
func (c *Catalog) learnFromHit(r *accesslog.Request, e *entry, class *evidence.Class) {
	if r.Flags&accesslog.NoStore != 0 && !e.Facts.Has(evidence.ServedForbidden) {
		e.Facts |= evidence.ServedForbidden
		class.NoteForbidden(true)
	}
	if r.TTL <= 0 && int(r.Status) < len(c.inferred.ServedStatuses) {
		c.inferred.ServedStatuses[r.Status] = true
	}
}

func (c *Catalog) countSuspiciousMiss(e *entry, class *evidence.Class) {
	if e.SuspiciousMisses == math.MaxUint8 {
		return
	}
	e.SuspiciousMisses++
	// The earlier ones are what an object that is not yet admitted would have too.
	unexplained := int(e.SuspiciousMisses) - c.settings.Server.MinUses
	if unexplained >= 0 && unexplained < missesPerKey {
		class.SuspiciousMisses = min(class.SuspiciousMisses, math.MaxInt16+1) + 1
	}
}
