// Package diagnosis says how the real cache differs from its twin, and why it misses.
package diagnosis

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/base/audit"
	"github.com/hitcurve/hitcurve/internal/core/curve"
	"github.com/hitcurve/hitcurve/internal/core/span"
)

// Gap is how the real cache differs from its twin over the span.
type Gap struct {
	audit.Diagnosis
	Lookups float64
	// Drift is the observed hit ratio less the twin's, and less what bans cost.
	Drift, StandardError float64
}

// inferredBans is the share of lookups that are only estimated to have missed for a ban.
func (g *Gap) inferredBans() float64 { return g.Lost.Banned / g.Lookups }

// MeasureGap compares the cache with its twin on the twin's own sample of keys, so
// that most of the sampling error cancels. It returns nil where they cannot be compared.
// It does not need the models, which only make the sample's error a little smaller.
func MeasureGap(s *span.Span, model curve.Curve) *Gap {
	twin, ok := s.Result(s.Plan.Twin)
	if !ok || s.CapacityInferred() || !s.FullyObserved() || !s.Warm(s.Plan.Twin, &twin) {
		return nil
	}
	g := &Gap{Diagnosis: diagnose(s, twin.Start), Lookups: float64(twin.Totals.Lookups)}
	if outlivesInactive(s, model, g) {
		g.Room += g.Merged
		g.Merged = 0
	}
	surplus, deviation := twin.Tally.Surplus(model.Slope(twin.Capacity))
	g.Drift = (surplus - g.Banned) / g.Lookups
	g.StandardError = deviation / g.Lookups
	if span.Known(g.Drift+g.StandardError, true) == nil {
		return nil
	}
	return g
}

// LossesSoFar is the gap to a twin that is still filling, as far as it shows: the twin's hits that the real
// cache missed. It is nil where they are few.
func LossesSoFar(s *span.Span) *Gap {
	if s.CapacityInferred() || !s.FullyObserved() {
		return nil
	}
	// Not diagnose, whose correction is for keys that the twin has evicted: this one has yet to evict any.
	g := &Gap{Diagnosis: diagnoseBetween(s, s.Checkpoints[0], s.Now()), Lookups: s.Lookups}
	g.Room = min(g.Room, 0)
	g.Drift = (g.Room + g.Concurrent + g.Split + g.NewlySplit + min(g.Stored, 0) + g.NewlyUncacheable) / g.Lookups
	if g.Drift > -WorthNaming {
		return nil
	}
	return g
}

// diagnose explains the disagreements since a checkpoint.
func diagnose(s *span.Span, since *span.Checkpoint) audit.Diagnosis {
	d := diagnoseBetween(s, since, s.Now())
	// The audit takes a key that the catalog has forgotten for a new one. The estimator remembers longer.
	forgotten := max(d.Merged-(s.Now().Counts.FirstSeenServed-since.Counts.FirstSeenServed), 0)
	d.Merged -= forgotten
	d.Room += forgotten
	return d
}

// diagnoseBetween is the audit's own diagnosis. Bans are only estimated, and what that leaves over looks like a lack of
// room. It is none in a cache that could hold the whole log many times over.
func diagnoseBetween(s *span.Span, from, to *span.Checkpoint) audit.Diagnosis {
	between := to.Audit.Since(&from.Audit)
	d := between.Diagnose()
	if d.Banned < d.Room && d.Room < 0 && isRoomy(s, to) {
		d.Banned += d.Room
		d.Room = 0
		d.Lost.Banned += d.Lost.Room
		d.Lost.Room = 0
	}
	return d
}

// isRoomy reports a cache that could hold the log up to a checkpoint many times over.
func isRoomy(s *span.Span, until *span.Checkpoint) bool {
	const manyTimes = 16 // a judgement: more than chunks and headers multiply a size by
	return manyTimes*until.Counts.Footprint < s.Plan.Capacity
}

// outlivesInactive reports that the real cache hits on objects that the twin, with room to spare, has dropped for an
// inactive that was only assumed. It then keeps objects from before the log too, whose first requests hit.
func outlivesInactive(s *span.Span, model curve.Curve, g *Gap) bool {
	hasRoom := len(model) > 0 && model.Gain(s.Plan.Capacity, 1/math.Sqrt2) > -span.Negligible
	return hasRoom && g.Room > span.Negligible*g.Lookups && s.GuessesInactive()
}
