package network

import "github.com/hitcurve/hitcurve/estimator/che"

// Probe is the Count of a class that stands for one object without weighing on
// any cache. The gaps of its misses are worked out even where no cache gets them.
const Probe = 1e-9

// deepest is how often along a chain the gaps are flattened, so that a long
// chain does not cost the square of its length. The number is a judgement.
const deepest = 8

// depart describes what one copy of a cache passes on.
func (s *solver) depart(i int, inflows []merged) {
	n := &s.nodes[i]
	n.Misses = make(che.Workload, len(n.Arrivals))
	n.blends = make([]blend, len(n.Arrivals))
	n.depth = 0
	for _, l := range n.in {
		if l.from != fromUsers && !s.cyclic {
			n.depth = max(n.depth, (s.nodes[l.from].depth+1)%deepest)
		}
	}
	for class, c := range n.Arrivals {
		p := n.Classes[class]
		n.blends[class] = unblended(che.Poisson{})
		if s.how == Che && (len(n.out) > 0 || c.Count == Probe) {
			ordinary := c
			ordinary.Gaps = s.whileMissing(i, class, inflows[class])
			if n.depth == deepest-1 && c.Rate > 0 {
				ordinary = s.grid.flatten(ordinary)
			}
			n.blends[class] = s.grid.misses(c, ordinary.Gaps, s.Caches[i].Policy, n.Time, p)
		}
		c.Rate *= max(1-p.Hit, leastMiss)
		c.Gaps = n.blends[class].simplest()
		n.Misses[class] = c
	}
}
