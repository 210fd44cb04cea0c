package shadow

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// controls are control variates: sums that are estimated from the group's sample,
// and also known from the control caches and the recency table, which follow many more keys.
// Where the sample overstates those, it overstates a shadow's misses too, and a
// regression takes that part out.
type controls struct {
	excess   [controlCount]float64 // the sample's estimate less the control cache's
	sketches [controlCount]*sketch
	// A control cache that itself samples reveals only a part of the group's sampling error.
	variance, removable float64

	idle idleControls
}

const (
	controlMisses = iota // in the control cache of the group's size: they go with misses for want of room
	controlBytes         // of those misses: they go with the room taken
	tailLookups          // the lookups of all but hot keys: they go with expiries and uncacheable responses
	controlCount
)

// note counts a sampled lookup.
func (c *controls) note(a *sample.Access, level int, weight float32, at projection) {
	tail := float64(a.ControlMisses&1) * float64(weight)
	c.excess[tailLookups] += tail
	at.addTo(&c.sketches[tailLookups], tail)
	if a.ControlMisses>>level&1 == 0 {
		return
	}
	controlWeight := 1 / sample.ControlRate(level)
	// The chance that a key which the control cache follows is not in the sample.
	unsampled := max(1-controlWeight/weight, 0)
	at.factor = math.Copysign(math.Sqrt(float64(unsampled)), at.factor)
	for i, term := range [...]float64{controlMisses: 1, controlBytes: float64(a.ControlBytes)} {
		c.excess[i] += float64(max(weight, controlWeight)) * term
		at.addTo(&c.sketches[i], float64(weight)*term)
	}
	c.variance += float64(weight * (weight - 1))
	c.removable += float64(weight * weight * unsampled)
}

// lessTotals returns c less what the control caches themselves counted between two points.
func (c controls) lessTotals(level int, from, to *sample.ControlTotals) controls {
	rate := float64(sample.ControlRate(level))
	c.excess[controlMisses] -= float64(to[level].Misses-from[level].Misses) / rate
	c.excess[controlBytes] -= float64(to[level].Bytes-from[level].Bytes) / rate
	c.excess[tailLookups] -= float64(to[0].Misses - from[0].Misses)
	return c
}

func (c controls) since(earlier *controls) controls {
	for i := range c.excess {
		c.excess[i] -= earlier.excess[i]
		c.sketches[i] = c.sketches[i].keptPlus(-1, earlier.sketches[i])
	}
	c.variance -= earlier.variance
	c.removable -= earlier.removable
	c.idle = c.idle.since(&earlier.idle)
	return c
}

// regressor is one control variate, as the regression takes it.
type regressor struct {
	sketch    sketch
	excess    float64
	removable float64 // the share of the group's sampling variance that it can reveal
}

func newRegressor(s *sketch, excess, removable, variance float64) regressor {
	share := min(removable/max(variance, 1), 1)
	return regressor{sketch: *s.orEmpty(), excess: excess * math.Sqrt(max(share, 0)), removable: share}
}

const regressorCount = sample.RecencyLimits + controlCount

// regressors returns the controls, the best first.
func (c *controls) regressors() (all [regressorCount]regressor) {
	for i := range c.idle.excess {
		all[i] = newRegressor(c.idle.sketches[i], c.idle.excess[i], c.idle.removable, c.idle.variance)
	}
	for _, i := range [...]int{controlMisses, controlBytes} {
		all[sample.RecencyLimits+i] = newRegressor(c.sketches[i], c.excess[i], c.removable, c.variance)
	}
	all[regressorCount-1] = newRegressor(c.sketches[tailLookups], c.excess[tailLookups], 1, 1)
	return all
}

// correct returns the part of a sum that is sampling error, and the standard error that remains.
func (c *controls) correct(sum sketch) (excess, standardError float64) {
	f := c.regress(sum)
	return f.excess, math.Sqrt(f.residual.dot(&f.residual) + f.unremoved)
}

// fit is what the controls make of a sum.
type fit struct {
	excess    float64 // the sampling error that they reveal
	residual  sketch  // of the error that they do not explain
	unremoved float64 // the variance that comes from their own samples
}

// regress fits the sketch of a sum to those of the controls.
func (c *controls) regress(residual sketch) fit {
	// A judgement: a control with less than this share of its variance left
	// repeats the earlier ones, and its slope would be noise.
	const collinear = 1e-3

	original := c.regressors()
	basis := original
	var excess, unremoved, slopes float64
	for i := range basis {
		control := &basis[i]
		variance := control.sketch.dot(&control.sketch)
		if variance <= collinear*original[i].sketch.dot(&original[i].sketch) {
			continue
		}
		// Gram–Schmidt: the later controls keep only what this one does not explain.
		for j := i + 1; j < len(basis); j++ {
			overlap := basis[j].sketch.dot(&control.sketch) / variance
			basis[j].sketch = basis[j].sketch.plus(-overlap, &control.sketch)
			basis[j].excess -= overlap * control.excess
		}
		slope := residual.dot(&control.sketch) / variance
		residual = residual.plus(-slope, &control.sketch)
		excess += slope * control.excess
		unremoved += slope * slope * variance * (1 - control.removable)
		slopes++
	}
	// Fitting k slopes to n cells hides k/n of the residual, and adds about as much error.
	inflation := math.Sqrt((sketchCells + slopes) / (sketchCells - slopes))
	return fit{excess: excess, residual: emptySketch.plus(inflation, &residual), unremoved: unremoved}
}
