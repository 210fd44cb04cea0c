package network

import "github.com/hitcurve/hitcurve/estimator/che"

// Probe is the Count of a class that stands for one object without weighing on
// any cache. The gaps of its misses are worked out even where no cache gets them.
const Probe = 1e-9

// depart describes what one copy of a cache passes on.
func (s *solver) depart(i int, inflows []merged) {
	n := &s.nodes[i]
	n.Misses, n.blends = make(che.Workload, len(n.Arrivals)), make([]blend, len(n.Arrivals))
	for class, c := range n.Arrivals {
		p := n.Classes[class]
		n.blends[class] = blend{che.Poisson{}, che.Poisson{}, 0}
		if s.how == Che && (len(n.out) > 0 || c.Count == Probe) {
			n.blends[class] = s.grid.misses(c, s.whileMissing(i, class, inflows[class]), s.Caches[i].Policy, n.Time, p)
		}
		c.Rate, c.Gaps = c.Rate*max(1-p.Hit, leastMiss), n.blends[class].simplest()
		n.Misses[class] = c
	}
}
