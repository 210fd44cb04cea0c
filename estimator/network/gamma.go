package network

import (
	"cmp"
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/policy"
)

// goodEnough is the share of the best hit ratio that a larger γ must reach to be
// preferred. Under steady Poisson traffic the hit ratio rises for ever as γ
// falls, while the cache gets ever slower to follow a change. The share is a judgement.
const goodEnough = 0.99

// BestGammas returns the network with, for each LRFU cache whose γ is 0, the one
// that suits the traffic at its position. Each is chosen for its own hit ratio,
// after those that feed it, from two values a decade between 1 and 10⁻⁹.
func (n Network) BestGammas(users che.Workload, how Approximation) (Network, error) {
	tuned := n
	tuned.Caches = slices.Clone(n.Caches)
	chosen := map[int]policy.Spec{}
	_, err := n.solve(users, how, func(i int, arrivals che.Workload) (che.Solution, error) {
		cache := n.Caches[i]
		if _, done := chosen[i]; !done && cache.Policy == (policy.Spec{Kind: policy.LRFU}) {
			chosen[i] = bestGamma(arrivals, cache.Capacity)
		}
		return che.Solve(cmp.Or(chosen[i], cache.Policy), arrivals, cache.Capacity)
	})
	if err != nil {
		return n, err
	}
	_, groupOf, members := n.fold()
	for i := range tuned.Caches {
		tuned.Caches[i].Policy = cmp.Or(chosen[members[groupOf[i]]], n.Caches[i].Policy)
	}
	return tuned, nil
}

func bestGamma(arrivals che.Workload, capacity float64) policy.Spec {
	var specs []policy.Spec
	var ratios []float64
	for _, gamma := range [...]float64{1, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7,
		1e-7, 3e-8, 1e-8, 3e-9, 1e-9} {
		spec := policy.Spec{Kind: policy.LRFU, Param: gamma}
		solution, _ := che.Solve(spec, arrivals, capacity) // the caller's own Solve reports any error
		specs = append(specs, spec)
		ratios = append(ratios, solution.HitRatio)
	}
	best := slices.Max(ratios)
	return specs[max(slices.IndexFunc(ratios, func(ratio float64) bool { return ratio >= goodEnough*best }), 0)]
}
