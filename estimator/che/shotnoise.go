package che

import (
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/policy"
)

// Lomax is the Pareto distribution that starts at 0: P(X > x) = (1 + x/Scale)^−Shape.
// Shape is above 1.
type Lomax struct{ Shape, Scale float64 }

// ShotNoise returns the changing catalogue of Olmos, Graham and Simonian, "Cache
// miss estimation for non-stationary request processes". Documents appear at the
// rate arrivals, and each has Poisson requests at its own rate for its own lifespan.
//
// Their limit for LRU, t = M⁻¹(C/γ) with m(t) misses a document, is Che's
// approximation in which a document's last gap is infinite: Survival is m over
// the mean number of requests, and Age is M. A class is all the documents of one
// kind that appear within a horizon long enough to stand for ever.
func ShotNoise(arrivals float64, rate, lifespan Lomax) Workload {
	horizon := 1e12 * lifespan.Scale
	var w Workload
	for _, r := range rate.cells() {
		for _, l := range lifespan.cells() {
			requests := r.mean * l.mean
			w = append(w, Class{
				Count: arrivals * horizon * r.share * l.share, Rate: requests / horizon, Size: 1,
				Gaps: shot{requests: requests, lifespan: l.mean * requests / horizon},
			})
		}
	}
	return w
}

// cell is a part of a distribution.
type cell struct{ share, mean float64 }

// cells cuts the distribution into parts that grow in width away from its
// middle. The last holds the whole tail, so together they keep the mean.
func (l Lomax) cells() []cell {
	var cells []cell
	above, meanAbove := 1.0, l.Scale/(l.Shape-1) // P(X > x) and E[X; X > x]
	// The widths are a judgement between accuracy and the number of classes.
	for octave := -5.0; above > 1e-7; octave += 0.6 + math.Abs(octave)/8 {
		x := l.Scale / l.Shape * math.Exp2(octave)
		next := math.Pow(1+x/l.Scale, -l.Shape)
		meanNext := next * (l.Shape*x + l.Scale) / (l.Shape - 1)
		cells = append(cells, cell{above - next, (meanAbove - meanNext) / (above - next)})
		above, meanAbove = next, meanNext
	}
	if above > 0 {
		cells = append(cells, cell{above, meanAbove / above})
	}
	return cells
}

// shot is the gaps of a document with a mean number n of requests in its
// lifespan. With u = n·x/lifespan, up to n, a timer of length x misses
//
//	m = 1 − e^(−u) + (n − u)e^(−u)
type shot struct{ requests, lifespan float64 }

func (s shot) Survival(x float64) float64 {
	u := s.requests * min(x/s.lifespan, 1)
	return ((s.requests-u)*math.Exp(-u) - math.Expm1(-u)) / s.requests
}

func (s shot) Age(x float64) float64 {
	n := s.requests
	u := n * min(x/s.lifespan, 1)
	alive := u*(1+math.Exp(-u)) - (n-2)*math.Expm1(-u) // ∫ m du
	return s.lifespan*alive/(n*n) + max(x-s.lifespan, 0)*s.Survival(x)
}

// CorrectedLRU adds the 1/C term of Olmos et al. to the hit ratio of an LRU
// cache of C objects under shot noise.
//
// The time to eviction is not fixed: it is the characteristic time of a capacity
// that is random, with mean and variance C. With f(x) the hit ratio at capacity
// xC, their term θ²/(2m²)·(m″ − m′²/m)/C is f″(1)/2C, found here by differences.
func CorrectedLRU(w Workload, objects float64) (Solution, error) {
	solution, err := Solve(policy.Spec{Kind: policy.LRU}, w, objects)
	if err != nil {
		return solution, err
	}
	const step = 0.25                    // a judgement: wide enough that the solver's tolerance does not matter
	scaled := func(x float64) Solution { // scales the traffic, since a capacity below 1 would hold nothing
		fewer := slices.Clone(w)
		for i := range fewer {
			fewer[i].Count /= x
		}
		return solveLRU(fewer, objects, 0)
	}
	curvature := (scaled(1-step).HitRatio - 2*solution.HitRatio + scaled(1+step).HitRatio) / (step * step)
	solution.HitRatio = min(max(solution.HitRatio+curvature/(2*objects), 0), 1)
	solution.ByteHitRatio = solution.HitRatio
	return solution, nil
}
