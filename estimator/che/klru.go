package che

import (
	"math"

	"github.com/hitcurve/hitcurve/policy"
)

// solveKLRU chains k LRU stages. A set of stages all keep an object through a
// gap if the one with the shortest characteristic time does.
//
// For k = 2 the chain gives equation 10 of Martina et al.,
//
//	hit = 1 − (1 + a)b/(a + b),  a = F(T₁),  b = 1 − F(T₂)
//
// For more stages the paper takes them to be independent; the chain need not.
func solveKLRU(w Workload, capacity, k float64) Solution {
	return solveStages(w, capacity, int(k), stageRule{
		together: math.Min,
		loses:    Gaps.Survival,
		presence: Class.idleFor,
	})
}

func klruTimer(r *Replay, capacity, k float64) timer {
	return r.staged(k, capacity, policy.Spec{Kind: policy.LRU}, func(int) timer { return lruTimer(r, capacity, 0) })
}
