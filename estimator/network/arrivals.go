package network

import "github.com/hitcurve/hitcurve/estimator/che"

// arrive describes what reaches one copy of a cache. For each class it returns
// the links' streams, or nil where they are not independent.
func (s *solver) arrive(i int) []merged {
	n := &s.nodes[i]
	copies := float64(s.Caches[i].Copies)
	n.Arrivals = make(che.Workload, len(s.users))
	inflows := make([]merged, len(s.users))
	for class, user := range s.users {
		flow := 0.0
		for _, l := range n.in {
			flow += l.flow[class]
			l.taken[class] = s.taken(l, class)
		}
		c := user
		c.Rate = user.Rate * flow / copies
		c.Gaps = che.Poisson{}
		c.Refusal = s.refusal(i, class)
		switch {
		case c.Rate == 0:
		case s.how == Che && user.Gaps != che.Poisson{} && (len(n.in) > 1 || s.feeders(n.in[0]) > 1):
			c.Gaps = s.reunite(i, user, flow/copies)
		default:
			inflows[class] = s.merge(i, class, flow)
			if s.how != Refined {
				c.Gaps = s.gapsOf(c, inflows[class])
			}
		}
		n.Arrivals[class] = c
	}
	n.Requests = n.Arrivals.Rate() * copies / s.users.Rate()
	return inflows
}

// taken is the share of a cache's misses that take a link, or 0 before the cache is solved.
func (s *solver) taken(l *link, class int) float64 {
	if l.from == fromUsers {
		return 0
	}
	missed := 0.0
	for _, in := range s.nodes[l.from].in {
		missed += in.flow[class] * (1 - in.hit[class])
	}
	if missed == 0 {
		return 0
	}
	return min(l.flow[class]/missed, 1)
}

// feeders is how many streams a link brings to one copy of its cache.
func (s *solver) feeders(l *link) float64 {
	if l.from == fromUsers {
		return 1
	}
	return float64(s.Caches[l.from].Copies / s.Caches[l.to].Copies)
}

func (s *solver) merge(i, class int, flow float64) merged {
	var feeds merged
	for _, l := range s.nodes[i].in {
		f := feed{count: s.feeders(l), share: l.flow[class] / flow / s.feeders(l), gaps: che.Poisson{}, mean: 1}
		if f.share > 0 {
			f.gaps = s.carried(l, class)
		}
		f.next = f.gaps
		if s.copiedDown(l, class) {
			f.mean = f.gaps.Age(longestGap)
			f.next = s.whileHeld(l, class)
		}
		feeds = append(feeds, f)
	}
	return feeds
}

// carried returns the gaps of one of a link's streams: a random part of the
// users' requests, or of one cache's misses.
func (s *solver) carried(l *link, class int) che.Gaps {
	if l.from == fromUsers {
		return s.grid.thin(s.users[class], l.flow[class]/float64(s.Caches[l.to].Copies)).Gaps
	}
	from := &s.nodes[l.from]
	if l.taken[class] == 0 || s.how == Poisson {
		return che.Poisson{}
	}
	misses := from.Misses[class]
	if s.how == Refined {
		return afterMiss{
			idle:   misses.Rate * l.taken[class] * from.Time,
			stored: storedOnMiss(s.Caches[l.from].Policy, from.Arrivals[class], from.Classes[class]),
		}
	}
	return s.takenOf(l, class, misses.Gaps)
}

// reunite returns the gaps where streams meet that are not independent, because
// each burst of the users' requests was spread over them. Their sum is taken for
// the users' stream, thinned: a request after a gap longer than any feeder's
// characteristic time comes through, and as many of the others as make up flow.
func (s *solver) reunite(i int, user che.Class, flow float64) che.Gaps {
	n := &s.nodes[i]
	whole := s.grid.thin(user, n.share)
	passed := min(flow/n.share, 1)
	longest := 0.0
	for _, l := range n.in {
		if l.from != fromUsers {
			longest = max(longest, s.nodes[l.from].Time)
		}
	}
	longest = max(min(longest, s.grid.farthest()), s.grid.exceededBy(whole, passed))
	long := whole.Gaps.Survival(whole.Rate * longest)
	return s.grid.sift(whole, longest, max(passed-long, 0)/max(1-long, 1e-12)).Gaps
}
