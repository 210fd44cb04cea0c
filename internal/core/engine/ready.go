package engine

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/shadow"
)

const (
	// negligible is the share of lookups that may be wrong for want of history: a judgement,
	// below the twins' own error.
	negligible = 0.003
	// leastLookups is the shortest span that is worth a ratio, which it gives to about 5 points.
	leastLookups = 100
)

// ready reports whether a shadow's figures over the span are free of its empty start.
func (v *view) ready(id shadowID, r *result) bool {
	return v.warm(id, r) && v.shadowUnsettled(id, r.History) == ""
}

// warm is ready for a policy that admits every object.
func (v *view) warm(id shadowID, r *result) bool {
	history := r.History
	switch {
	case r.totals.lookups < leastLookups:
		return false
	case v.warmThroughout(history):
		return true
	case history.ColdAt > v.origin.totals.lookups:
		return false // it began later than the log, so first requests do not tell what it lacks
	}
	// The twin's state is right, full or not, once the real cache holds nothing from before the log.
	fromBefore := v.firstRequests(history.WarmAt, history.Warm).served
	if id == v.plan.twin && v.fullyObserved() && fromBefore <= negligible*v.lookups {
		return true
	}
	return v.hasHistoryFor(history.WarmAt, history.Warm)
}

// warmThroughout reports whether a shadow was warm before the view began.
func (v *view) warmThroughout(history shadow.History) bool {
	return history.Warm && history.WarmAt <= v.checkpoints[0].totals.lookups
}

// hasHistoryFor reports whether a cache that started with the log, and filled at
// a logical time or has not yet, is settled over the span. Until it is full, each key's
// first request might have been a hit given more history.
func (v *view) hasHistoryFor(filledAt uint64, filled bool) bool {
	return filled && v.startedEmpty() || v.firstRequests(filledAt, filled).all <= negligible*v.lookups
}

// startedEmpty reports whether the real cache was as empty as the shadows at the
// start of the log: then their filling up is the fair comparison.
func (v *view) startedEmpty() bool {
	if v.options.Window == 0 && v.options.Warmup == 0 {
		return true // the user has said so
	}
	counts := &v.now().counts
	const stray = 0.01 // first requests also hit when lines are logged out of order
	all := v.now().totals.since(&v.origin.totals)
	isLogged := float64(all.requests[accesslog.Unlogged]) <= negligible*float64(all.lookups)
	return isLogged && v.fullyObserved() && counts.FirstSeenServed <= stray*counts.FirstSeen
}

type firsts struct{ all, served float64 }

// firstRequests counts those of the span up to a logical time, if limited, or up to now.
func (v *view) firstRequests(until uint64, limited bool) firsts {
	start, end := v.checkpoints[0], v.now()
	if limited {
		end = v.checkpoints[firstFrom(v.checkpoints, until)]
	}
	return firsts{
		all:    end.counts.FirstSeen - start.counts.FirstSeen,
		served: end.counts.FirstSeenServed - start.counts.FirstSeenServed,
	}
}

// modelReady is ready for a model without a shadow to go by: its cache is full
// once the objects requested so far would fill it.
func (v *view) modelReady(capacity float64) bool {
	if v.lookups < leastLookups {
		return false
	}
	// If a shadow of current at least as large is warm, be it only by outliving the TTLs, so is this.
	for _, w := range v.plan.whatIfs {
		if v.plan.isCurrent(w.shadow) && w.shadow.capacity >= capacity {
			r := v.now().find(w.shadow)
			if r != nil && v.warmThroughout(r.History) && !v.predatesEstimator(r) {
				return true
			}
		}
	}
	at := slices.IndexFunc(v.checkpoints, func(m *checkpoint) bool { return m.counts.Footprint >= capacity })
	return v.hasHistoryFor(v.checkpoints[max(at, 0)].totals.lookups, at >= 0)
}

// predatesEstimator reports whether a shadow has outlived an estimator whose state
// was lost. That it is warm then says nothing of the estimator's history.
func (v *view) predatesEstimator(r *shadow.Reading) bool {
	return r.History.ColdAt < v.origin.totals.lookups
}

// twinAndModelReady reports whether both the twin and the estimator have history enough for today's size.
func (v *view) twinAndModelReady() bool {
	twin, ok := v.result(v.plan.twin)
	return ok && v.ready(v.plan.twin, &twin) && (!v.predatesEstimator(twin.Reading) || v.modelReady(twin.Capacity))
}

// settled reports whether there is history enough to speak of sizes beyond the what-ifs.
func (v *view) settled() bool {
	if v.plan.sizeless || v.lookups < leastLookups {
		return false
	}
	if v.options.Window == 0 {
		return true
	}
	if v.twinAndModelReady() {
		return true
	}
	return v.plan.capacity == 0 && v.checkpoints[0].totals.lookups > v.origin.totals.lookups
}
