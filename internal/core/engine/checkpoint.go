package engine

import (
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/internal/base/audit"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/core/order"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/core/whatif"
	"github.com/hitcurve/hitcurve/shadow"
)

const (
	checkpointsPerWindow = 30 // so a window's length is right to about 3%
	maxCheckpoints       = 48 // leaves room for the extra ones that a reload adds
)

// timeline holds the checkpoints from the start of the span on. With a window they are
// evenly spaced in time; over a whole input, in lookups, and ever further apart.
type timeline struct {
	checkpoints []*span.Checkpoint
	origin      span.Checkpoint // totals and counts when the tracks started
	audit       audit.Table     // of the twin, as of the accesses played
	horizon     horizon
	window      order.Moment
	dueAt       order.Moment
	dueAfter    uint64 // lookups
	spacing     uint64 // in lookups, over a whole input
	agedAt      order.Moment
	warmedUp    bool // a warm-up of fixed length has passed
}

// read returns a checkpoint of the present.
func (e *Engine) read(before order.Moment) *span.Checkpoint {
	e.tracks.flush()
	point := &span.Checkpoint{
		Before:   before,
		After:    e.sorter.Clock.Now,
		Totals:   e.totals,
		Counts:   e.tracks[0].estimator.Counts(),
		Controls: e.tracks[0].catalog.ControlCaches.Totals,
		Audit:    e.timeline.audit,
		Ledger:   e.ledger.Total(),
		Readings: make([]span.Reading, 0, len(e.plan.WhatIfs)+1),
	}
	readings := make([]shadow.Reading, 0, len(e.options.WhatIf.Policies)+1)
	for _, t := range e.tracks {
		here := t.point(e.totals.Lookups)
		for _, group := range t.groups {
			readings = group.Read(readings[:0], &here)
			for i := range readings {
				point.Readings = append(point.Readings, span.Reading{Dropped: t.dropped, Reading: readings[i]})
			}
		}
	}
	return point
}

// addCheckpoint adds one before the line that has just moved the clock, and does the periodic work.
func (e *Engine) addCheckpoint(before order.Moment) {
	e.tracks.flush()
	e.infer()
	for _, t := range e.tracks {
		for _, group := range t.groups {
			group.Review(e.totals.Lookups, sample.Tick(before))
		}
	}
	timeline, point := &e.timeline, e.read(before)
	var lookupsBefore uint64
	if n := len(timeline.checkpoints); n > 0 {
		lookupsBefore = timeline.checkpoints[n-1].Totals.Lookups
	} else {
		timeline.origin = span.Checkpoint{After: point.After, Totals: point.Totals}
		timeline.agedAt = point.After
	}
	timeline.checkpoints = append(timeline.checkpoints, point)
	timeline.window = order.MomentsIn(e.options.Window)
	timeline.horizon.extend(point, &e.options, &e.plan)
	if timeline.window > 0 {
		if timeline.slide(point.After) {
			e.tracks[0].estimator.Age()
			e.missed.age()
		}
		present := *point
		present.Before = e.sorter.Clock.Now
		e.usual.Learn(e.subject(), e.span(&present))
	} else {
		timeline.thin(order.MomentsIn(max(e.options.Warmup, 0)))
	}
	e.ledger.Review(&timeline.past(point)[0].Ledger, &point.Ledger)
	e.changes.Review(sample.Tick(before), e.horizonInTicks())
	if e.advisor != nil {
		e.advisor.Review(sample.Tick(before))
	}
	e.tracks[0].estimator.Review(timeline.checkpoints[0].Point(), e.totals.Lookups)
	for _, t := range e.tracks {
		t.applyRates(e.totals.Lookups)
	}
	if lookupsBefore/lookupsPerFit != e.totals.Lookups/lookupsPerFit {
		e.tracks[0].fitRecency(sample.Tick(e.sorter.Clock.Now))
	}
}

// slide drops the checkpoints that have left the window. Once in each window, it reports that what does not use
// checkpoints is due to age.
func (t *timeline) slide(now order.Moment) (isDue bool) {
	for len(t.checkpoints) > 1 {
		if t.checkpoints[1].Before > now-t.window && len(t.checkpoints) <= maxCheckpoints {
			break
		}
		t.checkpoints = slices.Delete(t.checkpoints, 0, 1)
	}
	t.dueAt = now + t.step()
	t.dueAfter = math.MaxUint64
	if now-t.agedAt < t.window {
		return false
	}
	t.agedAt = now
	return true
}

// step is the time until the window's next checkpoint. One costs as much as some hundreds of lines, so a quiet cache
// gets fewer. Its ratios are too noisy to gain from an exact length of the window.
func (t *timeline) step() order.Moment {
	const quietRate, lookupsPerStep, fewestSteps = 10, 300, 4 // judgements; the rate is in lookups a second
	shortest := max(t.window/checkpointsPerWindow, 1)
	first, last := t.checkpoints[0], t.checkpoints[len(t.checkpoints)-1]
	elapsed := last.After - first.After
	lookups := float64(last.Totals.Lookups - first.Totals.Lookups)
	if elapsed < t.window/2 || lookups >= quietRate*elapsed.Seconds() {
		return shortest
	}
	return max(shortest, order.Moment(min(float64(elapsed)*lookupsPerStep/lookups, float64(t.window/fewestSteps))))
}

// thin keeps the checkpoints of a whole input few, and drops those of a fixed warm-up.
func (t *timeline) thin(warmup order.Moment) {
	// Judgements: a ratio over fewer lookups is noise, and a chart needs no more points.
	const closest, most = 256, 32
	last := t.checkpoints[len(t.checkpoints)-1]
	t.dueAt = math.MaxInt64
	if end := t.origin.After + warmup; warmup > 0 && !t.warmedUp {
		t.checkpoints = append(t.checkpoints[:0], last)
		t.warmedUp = last.After >= end
		if !t.warmedUp {
			t.dueAt = end
		}
	}
	t.spacing = max(t.spacing, closest)
	if len(t.checkpoints) > most {
		t.checkpoints = everyOther(t.checkpoints)
		t.spacing *= 2
	}
	t.dueAfter = last.Totals.Lookups + t.spacing
}

// span returns the checkpoints from the start of the span up to now, which comes last.
func (e *Engine) span(now *span.Checkpoint) []*span.Checkpoint {
	checkpoints := slices.Concat(e.timeline.checkpoints, []*span.Checkpoint{now})
	switch {
	case e.options.Window > 0, e.options.Warmup == 0:
	case e.options.Warmup == AutoWarmup:
		return checkpoints[span.FirstFrom(checkpoints, autoWarmup(now, e.plan.Twin, e.sorter.Unsorted())):]
	case !e.timeline.warmedUp:
		return []*span.Checkpoint{now}
	}
	return checkpoints
}

// autoWarmup returns the lookups to leave out: until the last shadow that warms
// up in the first half of the input has, or that half if the twin needs longer.
func autoWarmup(now *span.Checkpoint, twinID whatif.ShadowID, unsorted uint64) (lookups uint64) {
	const tooFewToSpare = 2000 // half of these give a ratio to about 1.5 points
	half := now.Totals.Lookups / 2
	if now.Totals.Lookups < tooFewToSpare {
		return 0
	}
	if twin := now.Find(twinID); twin == nil || !twin.History.Warm || twin.History.WarmAt > half {
		return half
	}
	if unsorted <= half+half/2 { // or else the disorder began too late to be left out
		lookups = min(unsorted, half)
	}
	for i := range now.Readings {
		if history := now.Readings[i].History; history.Warm && history.WarmAt <= half {
			lookups = max(lookups, history.WarmAt)
		}
	}
	return lookups
}
