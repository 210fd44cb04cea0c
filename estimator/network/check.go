package network

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/policy"
)

const shareSlack = 1e-6 // for rounding

// Check returns an error, an *Error where one cache is at fault, unless every
// cache gets requests and every request can end.
func (n Network) Check() error {
	users := 0.0
	for i, cache := range n.Caches {
		if err := n.checkCache(i); err != nil {
			return err
		}
		users += cache.Users
	}
	if n.Hops == 0 {
		if i := slices.Index(n.leadingToOrigin(), false); i >= 0 {
			return n.fault(i, "its route never ends: send a share of the misses to origin, or set hops")
		}
	}
	if users == 0 {
		return errors.New("users reach no cache, as each is another's next: give users to those where requests start")
	}
	if math.Abs(users-1) > shareSlack {
		return fmt.Errorf("the caches' shares of the users sum to %.4g: expected 1", users)
	}
	order := n.upstreamFirst()
	for i := range n.Caches {
		if !slices.Contains(order, i) {
			return n.fault(i, "no request reaches it: give it users, or make it another's next")
		}
	}
	return nil
}

func (n Network) checkCache(i int) error {
	cache := n.Caches[i]
	total := 0.0
	if cache.Copies < 1 || !(cache.Capacity >= 0) || !(cache.Users >= 0) {
		return n.fault(i, "expected at least one copy, and no negative capacity or share of the users")
	}
	for _, route := range cache.Next {
		total += route.Share
		switch {
		case !(route.Share > 0):
			return n.fault(i, "a share of %v in next: expected more than 0", route.Share)
		case route.To == Origin:
		case route.To < 0 || route.To >= len(n.Caches):
			return n.fault(i, "its next, number %d, is no cache", route.To)
		case route.To == i:
			return n.fault(i, "it is its own next, so its route never ends")
		case cache.Copies%max(n.Caches[route.To].Copies, 1) != 0:
			next := n.Caches[route.To]
			return n.fault(i, "its %d copies cannot be divided evenly among the %d of %q", cache.Copies, next.Copies,
				next.Name)
		}
	}
	if math.Abs(total-1) > shareSlack {
		return n.fault(i, "the shares in next sum to %.4g: expected 1, with origin for what goes to no cache", total)
	}
	return nil
}

// leadingToOrigin reports for each cache whether some route from it ends.
func (n Network) leadingToOrigin() []bool {
	feeders := map[int][]int{}
	for i, cache := range n.Caches {
		for _, route := range cache.Next {
			feeders[route.To] = append(feeders[route.To], i)
		}
	}
	leads := make([]bool, len(n.Caches))
	for pending := feeders[Origin]; len(pending) > 0; pending = pending[1:] {
		if i := pending[0]; !leads[i] {
			leads[i] = true
			pending = append(pending, feeders[i]...)
		}
	}
	return leads
}

// upstreamFirst lists the caches that users' requests lead to. Each comes before
// those it feeds, as far as cycles allow.
func (n Network) upstreamFirst() []int {
	var order []int
	seen := make([]bool, len(n.Caches))
	var follow func(i int)
	follow = func(i int) {
		if i == Origin || seen[i] {
			return
		}
		seen[i] = true
		for _, route := range n.Caches[i].Next {
			follow(route.To)
		}
		order = append(order, i)
	}
	for i, cache := range n.Caches {
		if cache.Users > 0 {
			follow(i)
		}
	}
	slices.Reverse(order)
	return order
}

// checkModels refuses the combinations that have no model.
func (n Network) checkModels(users che.Workload, how Approximation) error {
	switch {
	case how != Che && how != Refined && how != Poisson:
		return fmt.Errorf("unknown approximation %q", how)
	case how == Refined && slices.ContainsFunc(users, func(c che.Class) bool { return c.Gaps != che.Poisson{} }):
		return errors.New("the refined approximation needs Poisson traffic: use che")
	}
	for i, cache := range n.Caches {
		kind := cache.Policy.Kind
		switch err := che.Check(cache.Policy); {
		case err != nil:
			return n.fault(i, "%v", err)
		case how == Refined && !idleTimer(kind):
			return n.fault(i, "the refined approximation is for lru and qlru:Q, not %s: use che", cache.Policy)
		case n.Replication != Replication{} && !idleTimer(kind) && kind != policy.FIFO && kind != policy.Random:
			return n.fault(i, "%s has a model only with replication lce: lru, qlru:Q, fifo and random have "+
				"one with any", cache.Policy)
		}
	}
	return nil
}

// idleTimer reports whether a policy drops an object just when it has been idle
// for the characteristic time, and remembers nothing else.
func idleTimer(kind policy.Kind) bool { return kind == policy.LRU || kind == policy.QLRU }
