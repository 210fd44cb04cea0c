package che

import (
	"fmt"
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/policy"
)

// Shift is a cache's traffic some time after a change in popularity.
type Shift struct {
	Elapsed float64
	Lasting Workload // requested before and since
	Fresh   Workload // requested only since
	Retired Workload // requested only before
}

// Solve predicts an LRU or LRFU cache at that moment. The solution's classes are
// the lasting and then the fresh ones.
//
// It is the threshold model of LRFU, with the threshold solved for the moment. A
// fresh object has no request older than Elapsed, and the mean and variance of
// its score have grown only that long. A retired one has had no request since.
func (s Shift) Solve(spec policy.Spec, capacity float64) (Solution, error) {
	if spec.Kind != policy.LRU && spec.Kind != policy.LRFU {
		return Solution{}, fmt.Errorf("policy %s has no model of a shift in popularity: "+
			"lru and lrfu:GAMMA have one", spec)
	}
	requested := slices.Concat(s.Lasting, s.Fresh)
	if err := requested.check(capacity); err != nil {
		return Solution{}, err
	}
	decay := requested.Rate() // with γ = 1, LRFU is LRU
	if spec.Kind == policy.LRFU {
		decay *= spec.Param
	}
	all := slices.Concat(requested, s.Retired)
	fresh := func(i int) bool { return i >= len(s.Lasting) && i < len(requested) }
	scores := make([][]float64, len(all))
	solution := all.fill(capacity, func(i int, t float64) (mean Presence) {
		if scores[i] == nil {
			scores[i] = s.logScores(all[i], decay, fresh(i))
		}
		for _, logScore := range scores[i] {
			stay := t + (logScore+math.Log(-math.Expm1(-decay*t)))/decay
			if fresh(i) {
				stay = min(stay, s.Elapsed)
			} else if i >= len(requested) {
				stay -= s.Elapsed
			}
			if stay > 0 {
				mean.add(all[i].idleFor(stay, 1/float64(len(scores[i]))))
			}
		}
		return mean
	})
	return requested.Summarize(solution.Time, solution.Classes[:len(requested)]), nil
}

func (s Shift) logScores(c Class, decay float64, fresh bool) []float64 {
	if !fresh {
		return logScores(c.Gaps, c.Rate/decay)
	}
	steady := steadyScore(c.Gaps, c.Rate/decay)
	return score{
		mean:     steady.mean * -math.Expm1(-decay*s.Elapsed),
		variance: steady.variance * -math.Expm1(-2*decay*s.Elapsed),
	}.gammaLogs()
}
