package engine

import (
	"fmt"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
)

// verdict names the largest avoidable share of the misses, and what doubling would gain.
func (v *view) verdict(c *forecast.Cache) forecast.Verdict {
	if why := v.whyUndecided(c); why != "" {
		return forecast.Verdict{Limit: forecast.LimitUnknown, Text: why}
	}
	limit, share := v.largestLoss(c)
	verdict := forecast.Verdict{Limit: limit, Text: fmt.Sprintf(verdictTexts[limit], 100*share)}
	if limit == forecast.LimitUnexplained && len(c.Findings) > 0 {
		verdict.Text += " " + c.Findings[0].Text
	}
	verdict.DoublingGain = v.doublingGain(c)
	switch gain := verdict.DoublingGain; {
	case v.plan.capacity == 0:
	case gain == nil:
		verdict.Text += " There is too little history yet to say what doubling its size would gain."
	case *gain < 0.001:
		verdict.Text += " Doubling its size would gain nothing."
	case v.lifetimesAreHidden():
		verdict.Text += fmt.Sprintf(" Doubling its size would gain %.1f points of hit ratio, "+
			"if its objects live long enough: the log does not show their TTLs.", 100**gain)
	default:
		verdict.Text += fmt.Sprintf(" Doubling its size would gain %.1f points of hit ratio.", 100**gain)
	}
	return verdict
}

// verdictTexts each take a share of the lookups, in percent.
var verdictTexts = map[forecast.Limit]string{
	forecast.LimitSize: "Size limits this cache: %.1f%% of lookups miss on objects that it evicted.",
	forecast.LimitKeys: "keys_zone limits this cache: " +
		"%.1f%% of lookups miss on objects evicted for want of keys, not space.",
	forecast.LimitInactivity: "The inactive setting limits this cache: " +
		"%.1f%% of lookups miss on objects dropped for going unused.",
	forecast.LimitTTL: "TTLs limit this cache: %.1f%% of lookups miss on objects too old to serve, at any size.",
	forecast.LimitCacheability: "Cacheability limits this cache: " +
		"%.1f%% of lookups are for responses that it may not store.",
	forecast.LimitAdmission: "min_uses limits this cache: " +
		"%.1f%% of lookups miss on objects that it had seen but not yet stored.",
	forecast.LimitBans:        "Bans limit this cache: %.1f%% of lookups miss on objects that were banned or purged.",
	forecast.LimitUnexplained: "This cache does %.1f points worse than a simulation of its settings.",
	forecast.LimitNone: "Little limits this cache: " +
		"%.1f%% of lookups miss as first requests, which no cache can serve, and few others miss.",
}

func (v *view) whyUndecided(c *forecast.Cache) string {
	switch {
	case v.plan.sizeless:
		return "The log has no sizes, so a capacity in bytes cannot be simulated: " +
			"log the bytes sent, or give the capacity in objects."
	case v.lookups < leastLookups:
		return fmt.Sprintf("Only %d lookups to go by; a verdict needs %d.", v.totals.lookups, leastLookups)
	case v.guessesTTLs() && v.plan.capacity > 0:
		return "There is no verdict, since it would rest on a guess. " + c.Findings[0].Text
	case v.plan.capacity == 0 && c.Observed == nil:
		return "The log has no cache status to tell the cache's size from: give its capacity to get predictions."
	case v.plan.capacity == 0 && c.Ceiling != nil && c.Observed.HitRatio >= *c.Ceiling-0.01:
		return "" // it has not run out of room, whatever its size is
	case v.plan.capacity == 0:
		return "The cache's size cannot be told from the log so far: give its capacity to get predictions."
	}
	if !v.twinAndModelReady() {
		return "Warming up: the simulated cache has not yet seen enough of the traffic to stand for the real one."
	}
	return ""
}

// largestLoss returns a limit and its share of the lookups.
func (v *view) largestLoss(c *forecast.Cache) (forecast.Limit, float64) {
	const worthNaming = 0.01 // a judgement: nobody changes a setting for less
	if c.Drift != nil && *c.Drift < -worthPaging {
		return forecast.LimitUnexplained, -*c.Drift
	}
	twin, _ := v.result(v.plan.twin)
	causes := c.Span.Misses
	either := min(v.counts.MissedEither, float64(causes.Evicted)) // more room would not have helped these
	evicted, first := float64(causes.Evicted)-either, float64(causes.FirstSeen)
	outdated, refused := float64(causes.Expired)+either, float64(causes.Uncacheable)
	if c.Observed == nil {
		// Without a cache status, the twin's misses stand in for the real ones.
		evicted = twin.tally.Misses - v.counts.UnboundedMisses
		first = v.counts.FirstSeen
		outdated = v.counts.UnboundedMisses - first - v.counts.Uncacheable
		refused = v.counts.Uncacheable
	}
	inactive, crowded := min(v.counts.MissedInactive, evicted), forecast.LimitSize
	if twin.tally.Evictions.ForKeys > twin.tally.Evictions.ForSize {
		crowded = forecast.LimitKeys
	}
	// Where room is short, min_uses saves more than it costs.
	unadmitted := float64(causes.NotAdmitted)
	if evicted-inactive >= worthNaming*v.lookups {
		unadmitted = 0
	}
	type loss struct {
		limit  forecast.Limit
		misses float64
	}
	largest := slices.MaxFunc([]loss{
		{crowded, evicted - inactive}, {forecast.LimitInactivity, inactive}, {forecast.LimitTTL, outdated},
		{forecast.LimitCacheability, refused}, {forecast.LimitAdmission, unadmitted},
		{forecast.LimitBans, float64(causes.Banned)},
	}, func(a, b loss) int { return int(a.misses - b.misses) })
	if largest.misses < worthNaming*v.lookups {
		return forecast.LimitNone, min(first/v.lookups, 1)
	}
	return largest.limit, min(largest.misses/v.lookups, 1)
}

func (v *view) doublingGain(c *forecast.Cache) *float64 {
	if v.plan.capacity == 0 {
		return nil
	}
	if c.Observed != nil && v.fullyObserved() {
		doubled, ok := v.expectation(c.Observed.HitRatio, 2)
		return known(doubled.HitRatio-c.Observed.HitRatio, ok && !doubled.Extrapolated)
	}
	today := c.Prediction(current.String(), 1, forecast.Shadow)
	doubled := c.Prediction(current.String(), 2, forecast.Shadow)
	if today != nil && doubled != nil && today.Ready && doubled.Ready {
		return new(max(doubled.HitRatio-today.HitRatio, 0))
	}
	gain := v.curve.at(2*v.plan.capacity) - v.curve.at(v.plan.capacity)
	return known(gain, len(v.curve) > 0 && (v.heldBack() || v.modelReady(2*v.plan.capacity)))
}
