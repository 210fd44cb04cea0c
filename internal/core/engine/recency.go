package engine

import (
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/shadow"
)

// decisiveScales are the sizes between which an operator mostly decides.
var decisiveScales = [sample.RecencyLimits]float64{0.5, 1, 2}

// decisive returns the shadows of today's server that are nearest to the decisive scales.
func (p *plan) decisive() (ids [sample.RecencyLimits]shadowID) {
	for i, scale := range decisiveScales {
		distance := func(id shadowID) float64 { return math.Abs(math.Log(id.capacity / (scale * p.capacity))) }
		ids[i] = p.twin
		for _, id := range p.currentShadows() {
			if distance(id) < distance(ids[i]) {
				ids[i] = id
			}
		}
	}
	return ids
}

// fitRecency has the recency table follow what the decisive shadows hold now.
// It is not needed until some shadow samples. The lanes must be empty.
func (t *track) fitRecency(now sample.Tick) {
	samples := func(g *shadow.Group) bool { return g.Sampler().Floor < 1 }
	if t.estimator == nil || !slices.ContainsFunc(t.groups, samples) {
		return
	}
	var caches [sample.RecencyLimits]sample.Retention
	for i, id := range t.decisive {
		for _, group := range t.groups {
			if group.Capacity() != id.capacity {
				continue
			}
			if retention, ok := group.Retention(id.spec, now); ok {
				caches[i] = retention
			}
		}
	}
	t.catalog.Recency.Fit(caches, now)
}

// gainError returns the sampling error of the gain from today's size to a scale,
// if the shadows of both were warm for all of the view.
func (v *view) gainError(scale float64) (standardError float64, ok bool) {
	id := v.plan.twin
	id.capacity *= scale
	today, hasToday := v.result(v.plan.twin)
	resized, hasResized := v.result(id)
	if !hasToday || !hasResized || today.start != resized.start {
		return 0, false
	}
	if !v.warmThroughout(today.History) || !v.warmThroughout(resized.History) {
		return 0, false
	}
	misses := today.tally.DifferenceError(v.curve.slope(today.Capacity), &resized.tally, v.curve.slope(id.capacity))
	return misses / float64(today.totals.lookups), true
}
