package estimator

import (
	"gonum.org/v1/gonum/mat"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/core/sample"
)

// calibrationLevels is how many scouts, from the smallest up, a journal is set against.
const calibrationLevels = 5

// sightings counts one key's misses in each of them.
type sightings [calibrationLevels]float32

// calibrate nudges the weights of the histories, as little as it takes, so that
// their misses in the scouts add up to what the scouts counted on far more keys
// (Deville and Särndal, "Calibration Estimators in Survey Sampling"):
//
//	w′ = w + w(w − 1)·xᵀλ,   (Σ w(w − 1)·xxᵀ) λ = totals − Σ w·x
//
// A sample with too many lukewarm keys would otherwise miss too much at every size.
func calibrate(histories []che.History, seen []sightings, rate float32, from, to *sample.ControlTotals) {
	const leastAdvantage, leastKeys = 4, 500
	levels := 0
	for levels < calibrationLevels && sample.ControlRate(levels) >= min(leastAdvantage*rate, 1) {
		levels++
	}
	if rate == 1 || len(histories) < leastKeys {
		return
	}
	spread, shortfall := make([]float64, levels*levels), make([]float64, levels)
	for i := range shortfall {
		shortfall[i] = float64(to[i].Misses-from[i].Misses) / float64(sample.ControlRate(i))
	}
	for k, x := range seen {
		w := float64(histories[k].Weight)
		for i := range levels {
			// A large object may be in the sample and not in the scout.
			shortfall[i] -= max(w, 1/float64(sample.ControlRate(i))) * float64(x[i])
			for j := range levels {
				spread[i*levels+j] += w * (w - 1) * float64(x[i]*x[j])
			}
		}
	}
	for i := range levels {
		spread[i*levels+i] = 1.01*spread[i*levels+i] + 1 // neighbouring scouts can be nearly alike
	}
	var lambda mat.VecDense
	if lambda.SolveVec(mat.NewDense(levels, levels, spread), mat.NewVecDense(levels, shortfall)) != nil {
		return
	}
	for k, x := range seen {
		var nudge float32
		for i := range levels {
			nudge += x[i] * float32(lambda.AtVec(i))
		}
		w := histories[k].Weight
		histories[k].Weight = min(max(w+w*(w-1)*nudge, (w+1)/2), 2*w)
	}
}
