package shadow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Tally is a shadow's running totals, scaled up to the whole traffic.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type Tally struct {
	Misses, MissedBytes float64
	Unexplained         float64 // real misses where the shadow hit
	NotAdmitted         float64 // real misses on keys still short of min_uses
	Evictions           Evictions

	runs         int              // the shadow and its replicates
	missesByRun  [maxRuns]float64 // while there were replicates
	missSketch   *sketch
	byteSketch   *sketch
	fillSketch   *sketch // of the room taken, summed over lookups
	shared       *shared
	sharedBefore *shared // what Since leaves to be taken off shared, which saves it an allocation
}

// Evictions counts what a twin with a background manager evicted, by the limit that forced it.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type Evictions struct{ ForSize, ForKeys float64 }

// shared is the totals that a group's shadows share.
type shared struct {
	realMisses float64
	realSketch *sketch
	controls   controls
}

// clone returns a copy that later lookups leave alone.
func (s shared) clone() *shared {
	s.realSketch = s.realSketch.clone()
	for i, own := range s.controls.sketches {
		s.controls.sketches[i] = own.clone()
	}
	for i, own := range s.controls.idle.sketches {
		s.controls.idle.sketches[i] = own.clone()
	}
	return &s
}

// sharedTotals returns the group's totals over the same lookups as the tally's own.
func (t *Tally) sharedTotals() shared {
	if t.sharedBefore == nil {
		return *t.shared
	}
	return shared{
		realMisses: t.shared.realMisses - t.sharedBefore.realMisses,
		realSketch: t.shared.realSketch.keptPlus(-1, t.sharedBefore.realSketch),
		controls:   t.shared.controls.since(&t.sharedBefore.controls),
	}
}

func (t *Tally) miss(run int, weight, bytes float64, at projection) {
	if t.runs > 1 {
		t.missesByRun[run] += weight
		weight /= float64(t.runs)
		bytes /= float64(t.runs)
	}
	t.Misses += weight
	t.MissedBytes += bytes
	at.addTo(&t.missSketch, weight)
	at.addTo(&t.byteSketch, bytes)
}

// addFill counts the room that was taken during some lookups, and empties its sketch.
func (t *Tally) addFill(lookups float64, fill *sketch) {
	if fill != nil {
		*sample.Ensure(&t.fillSketch) = t.fillSketch.plus(lookups, fill)
		*fill = sketch{}
	}
}

// Since returns the totals from an earlier reading of a shadow to this one.
func (t *Tally) Since(earlier *Tally) Tally {
	since := Tally{
		Misses:      t.Misses - earlier.Misses,
		MissedBytes: t.MissedBytes - earlier.MissedBytes,
		Unexplained: t.Unexplained - earlier.Unexplained,
		NotAdmitted: t.NotAdmitted - earlier.NotAdmitted,
		Evictions: Evictions{
			ForSize: t.Evictions.ForSize - earlier.Evictions.ForSize,
			ForKeys: t.Evictions.ForKeys - earlier.Evictions.ForKeys,
		},
		missSketch:   t.missSketch.keptPlus(-1, earlier.missSketch),
		byteSketch:   t.byteSketch.keptPlus(-1, earlier.byteSketch),
		fillSketch:   t.fillSketch.keptPlus(-1, earlier.fillSketch),
		shared:       t.shared,
		sharedBefore: earlier.shared,
	}
	for run, misses := range t.missesByRun {
		since.missesByRun[run] = misses - earlier.missesByRun[run]
	}
	return since
}

// Estimate returns Misses less the sampling error that the control variates
// reveal, and its standard error. A sample that overstates the traffic has more
// misses to count, and also crowds the shadow, which causes more; slope
// is the hit ratio that a unit of capacity is worth.
func (t *Tally) Estimate(slope float64) (misses, standardError float64) {
	group := t.sharedTotals()
	excess, standardError := group.controls.correct(t.missSketch.plus(slope, t.fillSketch))
	return t.Misses - excess, standardError
}

// EstimateBytes is Estimate for MissedBytes, with the slope in bytes a lookup.
func (t *Tally) EstimateBytes(slope float64) float64 {
	group := t.sharedTotals()
	excess, _ := group.controls.correct(t.byteSketch.plus(slope, t.fillSketch))
	return t.MissedBytes - excess
}

// Surplus is Estimate for how many more misses the shadow had than the real
// cache. Both are counted on the same keys, so most of the error cancels.
func (t *Tally) Surplus(slope float64) (misses, standardError float64) {
	group := t.sharedTotals()
	own := t.missSketch.plus(slope, t.fillSketch)
	excess, standardError := group.controls.correct(own.plus(-1, group.realSketch))
	return t.Misses - group.realMisses - excess, standardError
}

// DifferenceError returns the standard error of the difference between two sizes'
// estimates, over the same lookups. Their samples are nested, so what they share cancels.
func (t *Tally) DifferenceError(slope float64, other *Tally, otherSlope float64) float64 {
	group, otherGroup := t.sharedTotals(), other.sharedTotals()
	own := group.controls.regress(t.missSketch.plus(slope, t.fillSketch))
	others := otherGroup.controls.regress(other.missSketch.plus(otherSlope, other.fillSketch))
	residual := own.residual.plus(-1, &others.residual)
	// Both lean on the same controls, whose error counts only for the lookups that one size alone misses.
	misses, otherMisses := t.Misses-own.excess, other.Misses-others.excess
	differing := min(math.Abs(misses-otherMisses)/max(misses, otherMisses, 1), 1)
	return math.Sqrt(residual.dot(&residual) + differing*max(own.unremoved, others.unremoved))
}

// ReplicateError returns how far one run's misses stray from the mean of the shadow
// and its replicates, or 0 if it had none.
func (t *Tally) ReplicateError() float64 {
	runs := slices.DeleteFunc(slices.Clone(t.missesByRun[:]), func(misses float64) bool { return misses == 0 })
	if len(runs) < 2 {
		return 0
	}
	n := float64(len(runs))
	floats.AddConst(-floats.Sum(runs)/n, runs)
	return math.Sqrt(floats.Dot(runs, runs) / (n - 1) * (1 + 1/n))
}

// DiceError is the former name of ReplicateError.
//
// Deprecated: Use ReplicateError.
func (t *Tally) DiceError() float64 { return t.ReplicateError() }
