package network

import (
	"fmt"
	"math"

	"github.com/hitcurve/hitcurve/estimator/che"
)

// These are judgements, which bound the memory and the time that a scenario takes.
const (
	maxClasses = 100_000 // over all unlike caches: a class's miss stream takes up to 5 kB
	maxRounds  = 200
	tolerance  = 3e-4 // on the share of a cache's requests whose fate a round changes
	// leastMiss keeps a trickle of even the most popular objects flowing on. Under
	// LCD their place in a cache depends on how that trickle fares in the next.
	leastMiss = 1e-10
)

// solver holds a network's state on the way to its fixed point.
type solver struct {
	Network
	users  che.Workload
	how    Approximation
	model  cacheModel
	nodes  []node
	grid   grid
	cyclic bool
}

// node is the state of one Cache.
type node struct {
	CacheResult
	in, out []*link
	blends  []blend // by class: the gaps of Misses, in their two parts
	depth   int     // how many caches' gaps its own are made of
	share   float64 // of the user requests, that one copy would get if every cache missed
}

func newSolver(n Network, users che.Workload, how Approximation, model cacheModel) (*solver, error) {
	if len(n.Caches)*len(users) > maxClasses {
		return nil, fmt.Errorf("%d unlike caches: the limit for this traffic is %d", len(n.Caches),
			maxClasses/len(users))
	}
	s := &solver{Network: n, users: users, how: how, model: model, nodes: make([]node, len(n.Caches))}
	if err := s.route(); err != nil {
		return nil, err
	}
	flow := 0.0
	known := map[*visit]float64{}
	for _, c := range users {
		flow += c.Count * c.Rate * c.Size
	}
	s.grid = grid{finest: math.Inf(1)}
	for i, cache := range n.Caches {
		for _, l := range s.nodes[i].in {
			for _, v := range l.visits {
				s.nodes[i].share += v.reach(known) / float64(cache.Copies)
			}
		}
		if cache.Capacity > 0 { // no characteristic time is shorter than it takes to fill the cache
			s.grid.finest = min(s.grid.finest, cache.Capacity/(flow*s.nodes[i].share)/32)
		}
	}
	return s, nil
}

// converge solves the caches in turn until nothing changes. One round is enough
// unless a cache depends on a later one: through a cycle, or under LCD.
func (s *solver) converge() error {
	order := s.upstreamFirst()
	step := 1.0
	var largest float64 // of the changes in a round
	var unsettled int   // the cache that had it
	for round := range maxRounds {
		largest = 0
		for _, i := range order {
			change, err := s.update(i, step)
			if err != nil {
				return s.fault(i, "%v", err)
			}
			if !(change <= largest) {
				largest = change
				unsettled = i
			}
		}
		if largest < tolerance || !s.cyclic && !s.Replication.Down {
			return nil
		}
		// Whole steps would swing for ever under LCD: an object that the next cache
		// holds is copied down, and then no longer asked for there. The damping is a judgement.
		step = 0.7 / (1 + float64(round)/50)
	}
	return s.fault(unsettled, "the fixed point does not converge: after %d rounds its hit ratio still moves "+
		"by %.2g a round", maxRounds, largest)
}

// update solves one cache for what now reaches it, and moves its links' hit
// probabilities a step of the way there. It returns how far off they were.
func (s *solver) update(i int, step float64) (change float64, err error) {
	n := &s.nodes[i]
	for _, l := range n.in {
		l.gather()
	}
	inflows := s.arrive(i)
	n.Solution, err = s.solveCache(i, inflows)
	if err != nil {
		return 0, err
	}
	requests := s.users.Rate() * n.Requests
	for class, c := range s.users {
		for k, hit := range s.linkHits(i, class, inflows[class]) {
			l := n.in[k]
			if l.flow[class] > 0 {
				change += c.Count * c.Rate * l.flow[class] * math.Abs(hit-l.hit[class]) / requests
			}
			l.hit[class] += step * (min(hit, 1-leastMiss) - l.hit[class])
		}
	}
	s.depart(i, inflows)
	return change, nil
}

func (s *solver) solveCache(i int, inflows []merged) (che.Solution, error) {
	cache, arrivals := s.Caches[i], s.nodes[i].Arrivals
	if cache.Capacity == 0 || arrivals.Rate() == 0 {
		return che.Solution{Classes: make([]che.Presence, len(arrivals))}, nil
	}
	solution, err := s.model(i, arrivals)
	if err != nil || s.how != Refined {
		return solution, err
	}
	return refine(cache.Policy, arrivals, inflows, solution), nil
}

// linkHits returns a class's hit probability on each link into a cache. They
// differ where a link's own gaps say how long the object has been idle.
func (s *solver) linkHits(i, class int, inflow merged) []float64 {
	n := &s.nodes[i]
	hit := n.Classes[class].Hit
	gaps := n.Arrivals[class].Rate * n.Time
	hits := make([]float64, len(n.in))
	for k := range hits {
		hits[k] = hit
	}
	if len(inflow) > 1 && hit > 0 && idleTimer(s.Caches[i].Policy.Kind) && !math.IsInf(gaps, 1) {
		recent, idle := 1-inflow.Survival(gaps), inflow.idle(gaps)
		for k, feed := range inflow {
			hits[k] = min(max(hit*(1-feed.survival(gaps, idle))/max(recent, 1e-12), 0), 1)
		}
	}
	return hits
}

// totals sums the hits of all caches.
func (s *solver) totals() (r Result) {
	var bytes float64
	for _, c := range s.users {
		bytes += c.Count * c.Rate * c.Size
	}
	for _, n := range s.nodes {
		r.HitRatio += n.Requests * n.HitRatio
		for class, c := range s.users {
			for _, l := range n.in {
				r.ByteHitRatio += c.Count * c.Rate * c.Size * l.flow[class] * n.Classes[class].Hit / bytes
			}
		}
	}
	return Result{HitRatio: min(r.HitRatio, 1), ByteHitRatio: min(r.ByteHitRatio, 1)}
}
