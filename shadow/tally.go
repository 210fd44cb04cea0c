package shadow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hitcurve/hitcurve/internal/state"
)

// Tally is a shadow's running totals, scaled up to the whole traffic.
type Tally struct {
	Misses, MissedBytes float64
	Unexplained         float64 // real misses where the shadow hit
	NotAdmitted         float64 // real misses on keys still short of min_uses
	Evictions           Evictions

	runs        int              // the shadow and its echoes
	missesByRun [maxRuns]float64 // while there were echoes
	missNoise   noise
	byteNoise   noise
	fillNoise   noise // of the room taken, summed over lookups
	common      *common
}

// Evictions counts what nginx's twin evicted, by the limit that forced it.
type Evictions struct{ ForSize, ForKeys float64 }

// common is the totals that a group's shadows share.
type common struct {
	realMisses float64
	realNoise  noise
	luck       luck
}

func (t *Tally) miss(run int, weight, bytes float64, at spread) {
	if t.runs > 1 {
		t.missesByRun[run] += weight
		weight, bytes = weight/float64(t.runs), bytes/float64(t.runs)
	}
	t.Misses += weight
	t.MissedBytes += bytes
	t.missNoise.add(at, weight)
	t.byteNoise.add(at, bytes)
}

// Since returns the totals from an earlier tally to this one.
func (t *Tally) Since(earlier *Tally) Tally {
	since := Tally{
		Misses:      t.Misses - earlier.Misses,
		MissedBytes: t.MissedBytes - earlier.MissedBytes,
		Unexplained: t.Unexplained - earlier.Unexplained,
		NotAdmitted: t.NotAdmitted - earlier.NotAdmitted,
		Evictions:   Evictions{t.Evictions.ForSize - earlier.Evictions.ForSize, t.Evictions.ForKeys - earlier.Evictions.ForKeys},
		missNoise:   t.missNoise.plus(-1, &earlier.missNoise),
		byteNoise:   t.byteNoise.plus(-1, &earlier.byteNoise),
		fillNoise:   t.fillNoise.plus(-1, &earlier.fillNoise),
		common: &common{
			t.common.realMisses - earlier.common.realMisses, t.common.realNoise.plus(-1, &earlier.common.realNoise),
			t.common.luck.since(&earlier.common.luck),
		},
	}
	for run, misses := range t.missesByRun {
		since.missesByRun[run] = misses - earlier.missesByRun[run]
	}
	return since
}

// Estimate returns Misses less the sample's luck, and its standard error. A
// sample that overstates the traffic has more misses to count, and also crowds
// the shadow, which causes more; slope is the hit ratio that a unit of capacity is worth.
func (t *Tally) Estimate(slope float64) (misses, standardError float64) {
	excess, standardError := t.common.luck.correct(t.missNoise.plus(slope, &t.fillNoise))
	return t.Misses - excess, standardError
}

// EstimateBytes is Estimate for MissedBytes, with the slope in bytes a lookup.
func (t *Tally) EstimateBytes(slope float64) float64 {
	excess, _ := t.common.luck.correct(t.byteNoise.plus(slope, &t.fillNoise))
	return t.MissedBytes - excess
}

// Surplus is Estimate for how many more misses the shadow had than the real
// cache. Both are counted on the same keys, so most of the luck cancels.
func (t *Tally) Surplus(slope float64) (misses, standardError float64) {
	excess, standardError := t.common.luck.correct(t.missNoise.plus(slope, &t.fillNoise).plus(-1, &t.common.realNoise))
	return t.Misses - t.common.realMisses - excess, standardError
}

// DiceError returns how far one run's misses stray from the mean of the shadow
// and its echoes, or 0 if it had none.
func (t *Tally) DiceError() float64 {
	runs := slices.DeleteFunc(slices.Clone(t.missesByRun[:]), func(misses float64) bool { return misses == 0 })
	if len(runs) < 2 {
		return 0
	}
	return stat.StdDev(runs, nil) * math.Sqrt(1+1/float64(len(runs)))
}

func (t *Tally) persist(c *state.Codec) {
	state.Floats(c, &t.Misses, &t.MissedBytes, &t.Unexplained, &t.NotAdmitted, &t.Evictions.ForSize, &t.Evictions.ForKeys)
	state.FloatArray(c, t.missesByRun[:])
	state.FloatArray(c, t.missNoise[:])
	state.FloatArray(c, t.byteNoise[:])
	state.FloatArray(c, t.fillNoise[:])
}

func (t *common) persist(c *state.Codec) {
	state.Floats(c, &t.realMisses)
	state.FloatArray(c, t.realNoise[:])
	t.luck.persist(c)
}
