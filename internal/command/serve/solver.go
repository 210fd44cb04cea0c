package serve

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/core/engine"
)

const (
	shortestRest = 2 * time.Second
	// longestRest keeps the counters fresh for every scrape, even on a starved machine.
	longestRest = 10 * time.Second
	// restPerWork holds solving to 3% of a core.
	restPerWork = 33
)

// A solver turns snapshots into forecasts, off the engine's goroutine.
type solver struct {
	latest  atomic.Pointer[forecast.Cache]
	busy    atomic.Bool
	running sync.WaitGroup

	// These belong to whoever set busy.
	due   time.Time
	costs [3]time.Duration // the latest first
}

func (s *solver) isDue(now time.Time) bool { return !s.busy.Load() && !now.Before(s.due) }

func (s *solver) start(take func() *engine.Snapshot) {
	s.busy.Store(true)
	began := time.Now()
	snapshot := take()
	s.running.Go(func() {
		defer s.busy.Store(false)
		s.solve(snapshot)
		// The least of a few, because waiting for a core is no cost.
		s.costs = [3]time.Duration{time.Since(began), s.costs[0], s.costs[1]}
		s.due = began.Add(min(max(restPerWork*slices.Min(s.costs[:]), shortestRest), longestRest))
	})
}

func (s *solver) solve(snapshot *engine.Snapshot) { s.latest.Store(new(snapshot.Solve())) }

func (s *solver) wait() { s.running.Wait() }
