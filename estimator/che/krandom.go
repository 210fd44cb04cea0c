package che

import "github.com/hitcurve/hitcurve/policy"

// solveKRandom chains k stages that keep an object for independent exponential
// times (Martina et al., section IV-F). The first of several such stays to end
// is exponential too, with the sum of their rates.
func solveKRandom(w Workload, capacity, k float64) Solution {
	return solveStages(w, capacity, int(k), stageRule{
		together: func(a, b float64) float64 { return 1 / (1/a + 1/b) },
		loses:    outlasts,
		presence: func(c Class, t, kept float64) Presence {
			gaps := c.Rate * t
			p := staying(gaps, outlasts(c.Gaps, gaps))
			return Presence{Hit: kept * p.Hit, Occupancy: kept * p.Occupancy, Insertion: kept * p.Insertion}
		},
	})
}

func krandomTimer(r *Replay, capacity, k float64) timer {
	return r.staged(k, capacity, policy.Spec{Kind: policy.Random}, r.exponential)
}
