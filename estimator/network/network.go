// Package network predicts caches that forward their misses to each other. Each
// cache is solved by package che for the traffic that reaches it, over and over
// where caches depend on each other.
package network

import (
	"errors"
	"fmt"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/policy"
)

// Network is a set of caches in front of an origin. A request goes to the origin
// rather than visit a cache twice.
type Network struct {
	Caches      []Cache
	Replication Replication
	Hops        int // the most caches that a request visits; 0 sets no limit
}

// Cache is one cache, or several alike that share their traffic at random.
type Cache struct {
	Name     string
	Policy   policy.Spec
	Capacity float64 // of one copy; with 0 every request passes through
	Copies   int     // at least 1
	Users    float64 // the share of user requests that start here
	Next     []Route // the shares sum to 1
}

// Route is where a share of a cache's misses go. The copies of the cache are
// divided evenly among the copies of the next, as in a tree.
type Route struct {
	To    int // an index into Network.Caches, or Origin
	Share float64
}

// Origin is the end of every route. It has every object.
const Origin = -1

// Replication says which of the caches that missed get a copy. The zero value
// leaves one everywhere (LCE).
type Replication struct {
	Skip float64 // the probability that a cache gets none: 1 − q for LCP
	Down bool    // only the last that missed gets one (LCD)
}

// Approximation is how the requests that a cache passes on are described.
type Approximation string

// The approximations.
const (
	// Che gives the next cache the gaps of the miss stream.
	Che Approximation = "che"
	// Refined is section V of Martina et al.: Poisson streams, but a miss says
	// how long the object has been idle. It is for LRU, q-LRU and Poisson users.
	Refined Approximation = "refined"
	// Poisson takes every miss stream for a Poisson process.
	Poisson Approximation = "poisson"
)

// Result is the steady state of a network.
type Result struct {
	// HitRatio is the share of user requests that any cache serves.
	HitRatio, ByteHitRatio float64
	Caches                 []CacheResult
}

// CacheResult is the steady state of one Cache. Its hit ratios are over the
// requests that reach it.
type CacheResult struct {
	che.Solution
	Requests float64      // the share of user requests that reach it, all copies together
	Arrivals che.Workload // at one copy
	Misses   che.Workload // of one copy
}

// Error is a fault in one cache's description.
type Error struct {
	Cache   int // an index into Network.Caches
	Problem string
}

func (e *Error) Error() string { return e.Problem }

func (n Network) fault(cache int, format string, args ...any) error {
	return &Error{cache, fmt.Sprintf("cache %q: ", n.Caches[cache].Name) + fmt.Sprintf(format, args...)}
}

// Solve predicts the network under the users' traffic. Each user request goes to
// a cache at random, by the caches' shares.
func (n Network) Solve(users che.Workload, how Approximation) (Result, error) {
	return n.solve(users, how, func(cache int, arrivals che.Workload) (che.Solution, error) {
		return che.Solve(n.Caches[cache].Policy, arrivals, n.Caches[cache].Capacity)
	})
}

// cacheModel solves one cache of a network.
type cacheModel func(cache int, arrivals che.Workload) (che.Solution, error)

func (n Network) solve(users che.Workload, how Approximation, model cacheModel) (Result, error) {
	if err := n.Check(); err != nil {
		return Result{}, err
	}
	if err := n.checkModels(users, how); err != nil {
		return Result{}, err
	}
	folded, groupOf, members := n.fold()
	s, err := newSolver(folded, users, how, func(group int, arrivals che.Workload) (che.Solution, error) {
		return model(members[group], arrivals)
	})
	if err == nil {
		err = s.converge()
	}
	if fault, ok := errors.AsType[*Error](err); ok {
		fault.Cache = members[fault.Cache]
	}
	if err != nil {
		return Result{}, err
	}
	result := s.totals()
	for i, cache := range n.Caches {
		r := s.nodes[groupOf[i]].CacheResult
		r.Requests *= float64(cache.Copies) / float64(folded.Caches[groupOf[i]].Copies)
		result.Caches = append(result.Caches, r)
	}
	return result, nil
}
