package serve

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/command/serve/counters"
	"github.com/hitcurve/hitcurve/internal/core/engine"
)

// The time from the start of one solve to the start of the next.
const (
	// minSolvePeriod is a judgement: the page feels live, and nobody scrapes much faster.
	minSolvePeriod = 2 * time.Second
	// maxSolvePeriod is below the usual scrape interval of 15 s, so the counters move even on a starved machine.
	maxSolvePeriod = 10 * time.Second
	// periodPerCost is the period as a multiple of what a solve takes. It holds solving to 1/33, or 3%, of a core.
	periodPerCost = 33
)

// A solver turns snapshots into forecasts, off the engine's goroutine.
type solver struct {
	latest   atomic.Pointer[forecast.Cache]
	counters *counters.Publisher
	busy     atomic.Bool
	running  sync.WaitGroup

	// These belong to whoever set busy.
	due   time.Time
	costs [3]time.Duration // the latest first
}

func (s *solver) isDue(now time.Time) bool { return !s.busy.Load() && !now.Before(s.due) }

// owesCounters reports whether the counters are withheld, and no solve is under way that might publish them.
func (s *solver) owesCounters() bool { return !s.busy.Load() && s.counters.Latest() == nil }

func (s *solver) start(take func() *engine.Snapshot, caughtUp bool) {
	s.busy.Store(true)
	began := time.Now()
	snapshot := take()
	s.running.Go(func() {
		defer s.busy.Store(false)
		solved := snapshot.Solve()
		// The fastest of the last three solves is taken for the cost, since the others may have waited for a core.
		s.costs = [3]time.Duration{time.Since(began), s.costs[0], s.costs[1]}
		s.due = began.Add(min(max(periodPerCost*slices.Min(s.costs[:]), minSolvePeriod), maxSolvePeriod))
		s.publish(solved, caughtUp)
	})
}

func (s *solver) publish(solved forecast.Cache, caughtUp bool) {
	if caughtUp {
		s.counters.Publish(solved)
	} else {
		s.counters.Withhold()
	}
	s.latest.Store(&solved)
}

func (s *solver) wait() { s.running.Wait() }
