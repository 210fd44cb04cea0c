// Package estimator measures popularity and inter-arrival times online, in fixed
// memory, and puts the models' questions to what it has measured.
package estimator

import (
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/policy"
)

// Estimator follows two samples. The key sample keeps a few figures for each key,
// and reaches far back. The sampled trace keeps whole requests, for the keys that
// the largest cache in question can remember. When the trace is full, the
// questions are answered in the background for the interval that it covers, and
// only the answers are kept.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type Estimator struct {
	keySample keySample
	trace     sampledTrace
	rules     sample.Rules
	questions []che.Question
	keep      horizon
	past      *pastAnswers
	reviewed  uint64 // the logical time at which the trace last dropped old keys
}

// New returns an estimator whose samples hold at most slots keys.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
func New(slots int) *Estimator {
	return &Estimator{
		keySample: newKeySample(slots),
		trace:     newSampledTrace(slots * 3 / 4), // fewer, since each of its keys costs several requests too
		keep:      horizon{depth: math.Inf(1)},
		past:      known(nil),
	}
}

// Ask sets the server's rules, the questions to answer from here on, and the
// total size of the most recent objects that the answers can depend on.
func (e *Estimator) Ask(rules sample.Rules, questions []che.Question, depth float64) {
	if rules != e.rules || !slices.Equal(questions, e.questions) {
		e.rules = rules
		e.questions = questions
		e.past = known(nil)
	}
	e.keep.depth = depth
}

// Record has the causes of the real misses told to a recorder.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
func (e *Estimator) Record(to cause.Recorder) { e.keySample.recorder = to }

// Sampler tells which keys the estimator needs to see.
func (e *Estimator) Sampler() sample.Sampler { return e.keySample.keys.Union(e.trace.keys.Sampler) }

// Play takes the accesses that are in the estimator's samples.
func (e *Estimator) Play(accesses []sample.Access) {
	// A judgement: enough loads to overlap, and few enough to stay in the processor's cache.
	const lookahead = 64
	for run := range slices.Chunk(accesses, lookahead) {
		e.prefetch(run)
		for i := range run {
			a := &run[i]
			if e.keySample.keys.Takes(a.Priority) {
				e.keySample.play(a, &e.rules, e.keep.since.LogicalTime)
			}
			if e.trace.keys.Takes(a.Priority) {
				e.trace.play(a, &e.keep)
			}
		}
	}
}

// prefetch reads the table entries of some accesses, so that the processor
// fetches them from memory in parallel.
func (e *Estimator) prefetch(accesses []sample.Access) {
	var sum uint64
	for i := range accesses {
		slot := e.keySample.keys.Guess(accesses[i].Key)
		sum += e.keySample.keys.Key(slot) + e.keySample.records[slot].last
		slot = e.trace.keys.Guess(accesses[i].Key)
		sum += e.trace.keys.Key(slot) + e.trace.objects[slot].last
	}
	runtime.KeepAlive(sum)
}

// Checkpoint makes room for a number of accesses, if need be by answering the
// questions for the sampled trace and restarting it. The estimator must have
// played up to here.
func (e *Estimator) Checkpoint(here *sample.Point, accesses int) {
	if e.trace.room() >= accesses {
		return
	}
	earlier := e.past.intervals() // waiting here keeps one workload in memory, not a queue of them
	workload := e.trace.measured(&e.keep.since, here)
	e.past = extended(earlier, e.keep.since.LogicalTime, workload, e.rules, e.questions)
	e.trace.restart(here, e.questions)
}

// Review says that nothing before windowStart will be asked about again.
func (e *Estimator) Review(windowStart *sample.Point, logicalTime uint64) {
	// Looking for keys to forget means sorting them, so it is done seldom. The
	// spacing is a judgement: about ten lookups for each key sorted, at the default memory.
	const lookupsPerReview = 1 << 18
	e.keep.since = *windowStart
	if windowStart.LogicalTime > 0 && logicalTime-e.reviewed >= lookupsPerReview {
		e.reviewed = logicalTime
		e.trace.forget(&e.keep, logicalTime)
	}
}

// Age halves the weight of the past in the estimate of popularity.
func (e *Estimator) Age() { e.keySample.age() }

// Counts returns the running totals.
func (e *Estimator) Counts() Counts { return e.keySample.counts }

// Snapshot is what an estimator knows of a span, safe to hand to another goroutine.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type Snapshot struct {
	WorkingSet float64 // the size of the objects requested in the span
	Footprint  float64 // and of all that are remembered

	questions  []che.Question
	rules      sample.Rules
	latest     *che.Measured // the part of the span that is still in the sampled trace
	from       uint64
	past       *pastAnswers
	popularity *popularity
	lifetimes  []sample.Tick

	solving sync.Once
	answers []che.Answer
	// The latest of each figure that takes a pass over the trace. Every size of a policy asks for the same.
	mutex                                sync.Mutex
	coldStartLosses, admissionDeviations map[policy.Spec]figure
}

// figure is a result, and the number of lookups that it holds for.
type figure struct{ lookups, value float64 }

// Snapshot copies what is known of the lookups between two points.
func (e *Estimator) Snapshot(from, to *sample.Point) *Snapshot {
	return &Snapshot{
		WorkingSet: e.keySample.workingSet(from.LogicalTime),
		Footprint:  e.keySample.workingSet(0),
		questions:  e.questions,
		rules:      e.rules,
		latest:     e.trace.measured(from, to),
		from:       from.LogicalTime,
		past:       e.past,
		popularity: e.keySample.popularity(),
		lifetimes:  e.trace.lifetimes(),

		coldStartLosses:     map[policy.Spec]figure{},
		admissionDeviations: map[policy.Spec]figure{},
	}
}

// Answers returns an answer to each of the estimator's questions. The first call solves the models.
func (s *Snapshot) Answers() []che.Answer {
	s.solving.Do(func() { s.answers = s.solve() })
	return slices.Clone(s.answers)
}

func (s *Snapshot) solve() []che.Answer {
	total := make([]che.Answer, len(s.questions))
	for _, part := range slices.Concat(s.past.intervals(), solve(s.latest, s.rules, s.questions, 1)) {
		if part.to <= s.from {
			continue
		}
		share := float64(part.to-max(part.from, s.from)) / float64(part.to-part.from)
		for i := range total {
			total[i].Add(part.answers[i], share)
		}
	}
	return total
}

// Ask answers any other question, from the latest part of the span.
func (s *Snapshot) Ask(question che.Question) che.Answer {
	if parts := solve(s.latest, s.rules, []che.Question{question}, 1); len(parts) > 0 {
		return parts[0].answers[0]
	}
	return che.Answer{}
}

// DropTrace frees the copy of the sampled trace, once Answers has been called. Ask may not
// be called afterwards, and the figures below stay as they were last found.
func (s *Snapshot) DropTrace() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.latest = nil
}

// ColdStartLoss is that of che.Measured, for the latest part of the span.
func (s *Snapshot) ColdStartLoss(spec policy.Spec, lookups float64) float64 {
	return s.recall(s.coldStartLosses, spec, lookups, func() float64 {
		return s.latest.ColdStartLoss(spec, s.rules, lookups)
	})
}

// AdmissionDeviation is that of che.Measured, for the latest part of the span.
func (s *Snapshot) AdmissionDeviation(q, lookups float64) float64 {
	return s.recall(s.admissionDeviations, policy.Spec{Kind: policy.QLRU, Param: q}, lookups, func() float64 {
		return s.latest.AdmissionDeviation(q, s.rules, lookups)
	})
}

func (s *Snapshot) recall(in map[policy.Spec]figure, spec policy.Spec, lookups float64, find func() float64) float64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if latest, ok := in[spec]; s.latest != nil && (!ok || latest.lookups != lookups) {
		in[spec] = figure{lookups, find()}
	}
	return in[spec].value
}

// ZipfExponent returns the fitted skew of popularity, if there is enough to fit.
func (s *Snapshot) ZipfExponent() (float64, bool) { return s.popularity.zipfExponent() }
