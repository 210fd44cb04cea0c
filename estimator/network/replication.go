package network

import (
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/policy"
)

// longestGap is a time, in mean gaps, that no table reaches.
const longestGap = 1e30

// refusal is the probability that a miss brings the cache no copy. Under LCD
// that is when the request goes on to a cache and misses there too.
func (s *solver) refusal(i, class int) float64 {
	if !s.Replication.Down {
		return s.Replication.Skip
	}
	refusal := 0.0
	for _, l := range s.nodes[i].out {
		refusal += l.taken[class] * (1 - l.hit[class])
	}
	return min(refusal, 1-1e-6) // an object that is never evicted needs only one chance
}

// copiedDown reports whether the gaps on a link depend on what becomes of its
// requests. Under LCD a hit leaves a copy in the feeder, which then stays silent
// for a while, and a miss leaves none. Mixing the two kinds of gap in their
// overall proportion would put a chain of six over 3 points too high.
func (s *solver) copiedDown(l *link, class int) bool {
	return s.Replication.Down && s.how == Che && l.taken[class] > 0 && s.nodes[l.to].Classes != nil
}

// whileHeld returns the gaps on a link after the requests that leave the object
// in its cache: those that hit, and the misses that store it.
func (s *solver) whileHeld(l *link, class int) che.Gaps {
	hit := l.hit[class]
	stored := admission(s.Caches[l.to].Policy) * (1 - s.refusal(l.to, class))
	gaps := s.nodes[l.from].blends[class]
	gaps.stored = admission(s.Caches[l.from].Policy) * hit / (hit + stored*(1-hit))
	return s.takenOf(l, class, gaps)
}

// whileMissing returns the gaps of a cache's arrivals after a miss that stores
// nothing. Under LCD its feeder has no copy either, whatever the others have.
func (s *solver) whileMissing(i, class int, inflow merged) che.Gaps {
	arrivals := s.nodes[i].Arrivals[class]
	if inflow == nil || !s.Replication.Down {
		return arrivals.Gaps
	}
	inflow = slices.Clone(inflow)
	for k, l := range s.nodes[i].in {
		if s.copiedDown(l, class) {
			inflow[k].next = s.takenOf(l, class, s.nodes[l.from].blends[class].ordinary)
		}
	}
	return s.gapsOf(arrivals, inflow)
}

// takenOf returns what a link takes of its feeder's misses, if they have these gaps.
func (s *solver) takenOf(l *link, class int, gaps che.Gaps) che.Gaps {
	misses := s.nodes[l.from].Misses[class]
	misses.Gaps = gaps
	return s.grid.thin(misses, l.taken[class]).Gaps
}

// gapsOf returns the gaps in the sum of a class's streams. Under LCD their Age
// has no closed form, and comes from a table.
func (s *solver) gapsOf(c che.Class, inflow merged) che.Gaps {
	c.Gaps = inflow.simplest()
	if _, several := c.Gaps.(merged); several && s.Replication.Down && s.how == Che {
		c = s.grid.flatten(c)
	}
	return c.Gaps
}

// admission is the probability that a policy stores a copy that it is offered.
func admission(spec policy.Spec) float64 {
	if spec.Kind == policy.QLRU {
		return spec.Param
	}
	return 1
}
