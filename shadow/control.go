package shadow

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/core/sample"
)

// controls are control variates: sums that are estimated from the group's sample,
// and also known from the control caches, which follow all keys or many more.
// Where the sample overstates those, it overstates a shadow's misses too, and a
// regression takes that part out.
type controls struct {
	excess   [controlCount]float64 // the sample's estimate less the control cache's
	sketches [controlCount]sketch
	// A control cache that itself samples reveals only a part of the group's sampling error.
	variance, removable float64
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
	c.sketches[tailLookups].add(at, tail)
	if a.ControlMisses>>level&1 == 0 {
		return
	}
	controlWeight := 1 / sample.ControlRate(level)
	// The chance that a key which the control cache follows is not in the sample.
	unsampled := max(1-controlWeight/weight, 0)
	at.factor = math.Copysign(math.Sqrt(float64(unsampled)), at.factor)
	for i, term := range [...]float64{controlMisses: 1, controlBytes: float64(a.ControlBytes)} {
		c.excess[i] += float64(max(weight, controlWeight)) * term
		c.sketches[i].add(at, float64(weight)*term)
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
		c.sketches[i] = c.sketches[i].plus(-1, &earlier.sketches[i])
	}
	c.variance -= earlier.variance
	c.removable -= earlier.removable
	return c
}

// correct regresses the sketch of a sum on those of the controls. It returns the
// part of the sum that is sampling error, and the standard error that remains.
func (c *controls) correct(residual sketch) (excess, standardError float64) {
	// A judgement: a control with less than this share of its variance left
	// repeats the earlier ones, and its slope would be noise.
	const collinear = 1e-3

	removableShare := min(c.removable/max(c.variance, 1), 1)
	basis := c.sketches
	excesses := c.excess
	excesses[controlMisses] *= math.Sqrt(removableShare)
	excesses[controlBytes] *= math.Sqrt(removableShare)
	var unremoved float64
	for i := range basis {
		variance := basis[i].dot(&basis[i])
		if variance <= collinear*c.sketches[i].dot(&c.sketches[i]) {
			continue
		}
		// Gram–Schmidt: the later controls keep only what this one does not explain.
		for j := i + 1; j < controlCount; j++ {
			overlap := basis[j].dot(&basis[i]) / variance
			basis[j] = basis[j].plus(-overlap, &basis[i])
			excesses[j] -= overlap * excesses[i]
		}
		slope := residual.dot(&basis[i]) / variance
		residual = residual.plus(-slope, &basis[i])
		excess += slope * excesses[i]
		if i != tailLookups {
			unremoved += slope * slope * variance * (1 - removableShare)
		}
	}
	// Fitting k slopes to n cells hides k/n of the residual, and adds about as much error.
	fitted := residual.dot(&residual) * (sketchCells + controlCount) / (sketchCells - controlCount)
	return excess, math.Sqrt(fitted + unremoved)
}
