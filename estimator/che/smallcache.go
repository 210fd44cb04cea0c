package che

import (
	"fmt"
	"math"

	"github.com/hitcurve/hitcurve/policy"
)

// SmallCache gives the closed forms of Martina et al., section IV-G, for Poisson
// traffic and a cache too small to hold even the most popular object for long.
// They are Taylor series in x = λT:
//
//	q-LRU (LRU is q = 1)   hit = qx + q(1/2 − q)x²
//	FIFO and RANDOM        hit = x − x²
//	k-LRU and k-RANDOM     hit ∝ λᵏ
//
// The last is far too low for k-LRU, whose later stages never have a small λT.
// It returns an error where the cache is too large for them to mean anything.
func SmallCache(spec policy.Spec, w Workload, capacity float64) (Solution, error) {
	if err := w.check(capacity); err != nil {
		return Solution{}, err
	}
	// hit = y + curvature·y², with y ∝ λ^order
	order := 1.0
	q := 1.0
	curvature := 0.0
	switch spec.Kind {
	case policy.LRU:
		curvature = -0.5
	case policy.QLRU:
		q = spec.Param
		curvature = 0.5/q - 1
	case policy.FIFO, policy.Random:
		curvature = -1
	case policy.KLRU, policy.KRandom:
		order = spec.Param
	default:
		return Solution{}, fmt.Errorf("policy %s has no closed form for small caches", spec)
	}
	moment := func(power float64) (sum float64) {
		for _, c := range w {
			sum += c.Count * c.Size * math.Pow(c.Rate, power)
		}
		return sum
	}
	// Σ size·hit = capacity is a quadratic in y's factor.
	linear, square := moment(order), curvature*moment(2*order)
	factor := 2 * capacity / (linear + math.Sqrt(linear*linear+4*square*capacity))
	time := factor / q
	if order > 1 {
		time = moment(order-1) / linear
	}
	classes := make([]Presence, len(w))
	for i, c := range w {
		y := factor * math.Pow(c.Rate, order)
		if !(y/q < 1) {
			return Solution{}, fmt.Errorf("the cache is too large for the small-cache form of %s, "+
				"which needs λT below 1 for every object", spec)
		}
		hit := y + curvature*y*y
		classes[i] = Presence{Hit: hit, Occupancy: hit, Insertion: hit / (c.Rate * time)}
	}
	return w.Summarize(time, classes), nil
}
