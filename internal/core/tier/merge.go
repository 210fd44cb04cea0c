package tier

import (
	"slices"
	"time"
)

// The waits are judgements: lines in transit arrive within milliseconds, and a pause should not show in a scrape.
const (
	// hold is how long live lines wait for those of another log that has caught up.
	hold = 500 * time.Millisecond
	// patience is how long they wait for a silent log that has not.
	patience = 2 * time.Second
	// restPerWork holds solving to about 3% of a core, between these rests.
	restPerWork, shortestRest, longestRest = 33, 2 * time.Second, 10 * time.Second
)

func (t *Tiers) notify() {
	select {
	case t.wake <- struct{}{}:
	default:
	}
}

func (t *Tiers) open() bool {
	return slices.ContainsFunc(t.edges, func(e *Edge) bool { return !e.ended })
}

// run merges the logs until all have ended.
func (t *Tiers) run() {
	defer close(t.done)
	defer t.publish()
	for _, l := range t.layers {
		defer l.engine.Finish()
	}
	var solveAt time.Time
	for unsolved := false; t.open(); {
		merged, waiting := t.merge()
		unsolved = t.options.Live && (unsolved || merged)
		if unsolved && time.Now().After(solveAt) {
			began := time.Now()
			t.publish()
			unsolved = false
			solveAt = began.Add(min(max(restPerWork*time.Since(began), shortestRest), longestRest))
		}
		if merged || !t.open() {
			continue
		}
		var later <-chan time.Time
		if t.options.Live && (waiting || unsolved) {
			later = time.After(hold / 5)
		}
		select {
		case <-t.wake:
		case <-later:
		}
	}
}

// merge passes requests on, earliest first, until some edge runs out. It reports
// whether it passed any, and whether any still wait.
func (t *Tiers) merge() (merged, waiting bool) {
	var ready, awaited []*Edge
	for _, e := range t.edges {
		if e.refill() {
			ready = append(ready, e)
		} else if !e.ended {
			awaited = append(awaited, e)
		}
	}
	if len(ready) == 0 || len(awaited) > 0 && !t.mayPass(ready, awaited) {
		return false, len(ready) > 0
	}
	t.describeLogs()
	for more := true; more; {
		first := ready[0]
		for _, e := range ready[1:] {
			if e.due() < first.due() {
				first = e
			}
		}
		t.pass(&first.head.requests[0])
		first.head.requests = first.head.requests[1:]
		more = len(first.head.requests) > 0
	}
	for _, l := range t.layers {
		l.flush()
	}
	return true, true
}

// mayPass reports whether the ready edges go on without the awaited ones. A live
// log that has caught up has nothing older to bring, but for lines in transit.
func (t *Tiers) mayPass(ready, awaited []*Edge) bool {
	catchingUp := func(e *Edge) bool { return e.behind.Load() && time.Since(e.heard) < patience }
	heldLongEnough := func(e *Edge) bool { return time.Since(e.head.arrived) > hold || len(e.queue) == queueLength }
	return t.options.Live && !slices.ContainsFunc(awaited, catchingUp) && slices.ContainsFunc(ready, heldLongEnough)
}
