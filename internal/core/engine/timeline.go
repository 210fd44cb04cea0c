package engine

import (
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/shadow"
)

// mark is every running total at one point between two lines. Any figure over a
// span is the difference of two marks. A mark is immutable.
type mark struct {
	before, after moment // the times of those two lines
	totals        totals
	counts        estimator.Counts
	sightings     sample.ControlTotals
	readings      []reading
}

func (m *mark) point() *sample.Point {
	return &sample.Point{LogicalTime: m.totals.lookups, ControlTotals: m.sightings}
}

type reading struct {
	dropped string
	shadow.Reading
}

func (m *mark) find(id shadowID) *shadow.Reading {
	for i := range m.readings {
		if r := &m.readings[i]; r.Capacity == id.capacity && r.dropped == id.dropped && r.Spec == id.spec {
			return &r.Reading
		}
	}
	return nil
}

const (
	marksPerWindow = 30
	maxMarks       = 48
)

// timeline holds the marks from the start of the span on. With a window they are
// evenly spaced in time; over a whole input, in lookups, and ever further apart.
type timeline struct {
	marks    []*mark
	origin   mark // totals and counts when the tracks started
	window   moment
	dueAt    moment
	dueAfter uint64 // lookups
	spacing  uint64 // in lookups, over a whole input
	agedAt   moment
	warmedUp bool // a warm-up of fixed length has passed
}

// read returns a mark of the present.
func (e *Engine) read(before moment) *mark {
	e.flush()
	m := &mark{before: before, after: e.clock.now, totals: e.totals, counts: e.tracks[0].estimator.Counts()}
	m.sightings = e.tracks[0].catalog.ControlCaches.Totals
	m.readings = make([]reading, 0, len(e.plan.whatIfs)+1)
	var readings []shadow.Reading
	for _, t := range e.tracks {
		here := t.point(e.totals.lookups)
		for _, group := range t.groups {
			readings = group.Read(readings[:0], &here)
			for i := range readings {
				m.readings = append(m.readings, reading{t.dropped, readings[i]})
			}
		}
	}
	return m
}

// mark adds a mark before the line that has just moved the clock, and does the periodic work.
func (e *Engine) mark(before moment) {
	e.flush()
	if e.inferred.due(e) {
		e.infer()
	}
	for _, t := range e.tracks {
		for _, group := range t.groups {
			group.Review(e.totals.lookups, sample.Tick(before))
		}
	}
	line, m := &e.timeline, e.read(before)
	if len(line.marks) == 0 {
		line.origin, line.agedAt = mark{after: m.after, totals: m.totals}, m.after
	}
	line.marks, line.window = append(line.marks, m), momentsIn(e.options.Window)
	if line.window > 0 {
		e.slide()
	} else {
		line.stretch(momentsIn(max(e.options.Warmup, 0)))
	}
	e.tracks[0].estimator.Review(line.marks[0].point(), e.totals.lookups)
	for _, t := range e.tracks {
		t.checkpoint(e.totals.lookups)
	}
}

// slide drops the marks that have left the window, and ages what does not use marks.
func (e *Engine) slide() {
	line, now := &e.timeline, e.clock.now
	for len(line.marks) > 1 && line.marks[1].before <= now-line.window || len(line.marks) > maxMarks {
		line.marks = slices.Delete(line.marks, 0, 1)
	}
	line.dueAt, line.dueAfter = now+max(line.window/marksPerWindow, 1), math.MaxUint64
	if now-line.agedAt >= line.window {
		line.agedAt = now
		e.tracks[0].estimator.Age()
		e.missed.age()
	}
}

// stretch keeps the marks of a whole input few, and drops those of a fixed warm-up.
func (t *timeline) stretch(warmup moment) {
	const closest, most = 256, 32
	last := t.marks[len(t.marks)-1]
	t.dueAt = math.MaxInt64
	if end := t.origin.after + warmup; warmup > 0 && !t.warmedUp {
		t.marks = append(t.marks[:0], last)
		if t.warmedUp = last.after >= end; !t.warmedUp {
			t.dueAt = end
		}
	}
	t.spacing = max(t.spacing, closest)
	if len(t.marks) > most {
		for i := range (len(t.marks) + 1) / 2 {
			t.marks[i] = t.marks[2*i]
		}
		t.marks, t.spacing = slices.Delete(t.marks, (len(t.marks)+1)/2, len(t.marks)), 2*t.spacing
	}
	t.dueAfter = last.totals.lookups + t.spacing
}

// span returns the marks from the start of the span up to now, which comes last.
func (e *Engine) span(now *mark) []*mark {
	marks := slices.Concat(e.timeline.marks, []*mark{now})
	switch {
	case e.options.Window > 0, e.options.Warmup == 0:
	case e.options.Warmup == AutoWarmup:
		return marks[firstFrom(marks, e.autoWarmup(now)):]
	case !e.timeline.warmedUp:
		return []*mark{now}
	}
	return marks
}

// autoWarmup returns the lookups to leave out: until the last shadow that warms
// up in the first half of the input has, or that half if the twin needs longer.
func (e *Engine) autoWarmup(now *mark) (lookups uint64) {
	const tooFewToSpare = 2000
	half := now.totals.lookups / 2
	if now.totals.lookups < tooFewToSpare {
		return 0
	}
	if twin := now.find(e.plan.twin); twin == nil || !twin.History.Warm || twin.History.WarmAt > half {
		return half
	}
	for i := range now.readings {
		if history := now.readings[i].History; history.Warm && history.WarmAt <= half {
			lookups = max(lookups, history.WarmAt)
		}
	}
	return lookups
}

// firstFrom returns the index of the first mark that has at least so many lookups, or of the last.
func firstFrom(marks []*mark, lookups uint64) int {
	for i, m := range marks {
		if m.totals.lookups >= lookups {
			return i
		}
	}
	return len(marks) - 1
}
