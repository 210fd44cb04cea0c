package network

import (
	"math"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/policy"
)

// afterMiss is a miss stream as Martina et al. refine it in section V. It is
// Poisson to an observer. But the request before a miss was either more than the
// feeder's characteristic time T₁ ago, or was not stored there:
//
//	Survival(t) = e^(−λ(max(t − T₁, 0) + (1 − q)·min(t, T₁)))
//
// where q is 1 under LCE, LCP's own q, or under LCD the next cache's hit probability.
type afterMiss struct {
	che.Poisson
	idle, stored float64 // λT₁ and q
}

func (a afterMiss) Survival(x float64) float64 { return math.Exp(a.stored*min(x, a.idle) - x) }

// refine keeps the characteristic time and occupancy of a solution for Poisson
// arrivals, and takes the hit probabilities from the refined streams.
func refine(spec policy.Spec, arrivals che.Workload, inflows []merged, poisson che.Solution) che.Solution {
	if math.IsInf(poisson.Time, 1) {
		return poisson
	}
	for class, c := range arrivals {
		if p := &poisson.Classes[class]; p.Hit > 0 {
			c.Gaps = inflows[class].simplest()
			refined := c.Admitted(poisson.Time, storedOnMiss(spec, c, *p))
			p.Hit, p.Insertion = refined.Hit, refined.Insertion
		}
	}
	return arrivals.Summarize(poisson.Time, poisson.Classes)
}
