// Package estimator measures popularity and inter-arrival times online, in fixed
// memory, and puts the models' questions to what it has measured.
package estimator

import (
	"math"
	"runtime"
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// Estimator follows two samples of keys: a census that reaches far back, and a
// journal of gaps that reaches as far as the largest cache in question can
// remember. When the journal is full, the questions are answered for the stretch
// that it covers, in the background, and only the answers are kept.
type Estimator struct {
	census    census
	journal   journal
	rules     sample.Rules
	questions []che.Question
	keep      horizon
	past      *past
	reviewed  uint64
}

// New returns an estimator whose samples hold at most slots keys.
func New(slots int) *Estimator {
	return &Estimator{
		census: newCensus(slots), journal: newJournal(slots * 3 / 4),
		keep: horizon{depth: math.Inf(1)}, past: known(nil),
	}
}

// Ask sets the server's rules, the questions to answer from here on, and the
// total size of the most recent objects that the answers can depend on.
func (e *Estimator) Ask(rules sample.Rules, questions []che.Question, depth float64) {
	if rules != e.rules || !slices.Equal(questions, e.questions) {
		e.rules, e.questions, e.past = rules, questions, known(nil)
	}
	e.keep.depth = depth
}

// Sampler tells which keys the estimator needs to see.
func (e *Estimator) Sampler() sample.Sampler { return e.census.keys.Union(e.journal.keys.Sampler) }

// Play takes the accesses that are in the estimator's samples.
func (e *Estimator) Play(accesses []sample.Access) {
	const lookahead = 64
	for run := range slices.Chunk(accesses, lookahead) {
		e.prefetch(run)
		for i := range run {
			a := &run[i]
			if e.census.keys.Takes(a.Priority) {
				e.census.play(a, &e.rules, e.keep.since.LogicalTime)
			}
			if e.journal.keys.Takes(a.Priority) {
				e.journal.play(a, &e.keep)
			}
		}
	}
}

// prefetch asks for the memory that playing some accesses will wait for, all at once.
func (e *Estimator) prefetch(accesses []sample.Access) {
	var sum uint64
	for i := range accesses {
		counted, recorded := e.census.keys.Guess(accesses[i].Key), e.journal.keys.Guess(accesses[i].Key)
		sum += e.census.keys.Key(counted) + e.census.records[counted].last + e.journal.keys.Key(recorded) + e.journal.objects[recorded].last
	}
	runtime.KeepAlive(sum)
}

// Checkpoint makes room for a number of accesses, if need be by trading the
// journal's stretch for its answers. The estimator must have played up to here.
func (e *Estimator) Checkpoint(here *sample.Point, accesses int) {
	if e.journal.room() >= accesses {
		return
	}
	earlier := e.past.stretches() // waiting here keeps one workload in memory, not a queue of them
	e.past = extended(earlier, e.keep.since.LogicalTime, e.journal.measured(&e.keep.since, here), e.rules, e.questions)
	e.journal.restart(here)
}

// Review says that nothing before windowStart will be asked about again.
func (e *Estimator) Review(windowStart *sample.Point, clock uint64) {
	// Looking for keys to forget means sorting them, which many lookups must pay for.
	const lookupsPerReview = 1 << 18
	e.keep.since = *windowStart
	if windowStart.LogicalTime > 0 && clock-e.reviewed >= lookupsPerReview {
		e.reviewed = clock
		e.journal.forget(&e.keep, clock)
	}
}

// Age halves the weight of the past in the estimate of popularity.
func (e *Estimator) Age() { e.census.age() }

// Counts returns the running totals.
func (e *Estimator) Counts() Counts { return e.census.counts }

// Snapshot is what an estimator knows of a span, safe to hand to another goroutine.
type Snapshot struct {
	WorkingSet float64 // the size of the objects requested in the span
	Footprint  float64 // and of all that are remembered

	questions  []che.Question
	rules      sample.Rules
	latest     *che.Measured // the part of the span that is still in the journal
	from       uint64
	past       *past
	popularity *popularity
}

// Snapshot copies what is known of the lookups between two points.
func (e *Estimator) Snapshot(from, to *sample.Point) *Snapshot {
	return &Snapshot{
		WorkingSet: e.census.workingSet(from.LogicalTime), Footprint: e.census.workingSet(0),
		questions: e.questions, rules: e.rules,
		latest: e.journal.measured(from, to),
		from:   from.LogicalTime, past: e.past, popularity: e.census.popularity(),
	}
}

// Answers solves the models, and returns an answer to each of the estimator's questions.
func (s *Snapshot) Answers() []che.Answer {
	total := make([]che.Answer, len(s.questions))
	for _, part := range slices.Concat(s.past.stretches(), solve(s.latest, s.rules, s.questions, 1)) {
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

// ZipfExponent returns the fitted skew of popularity, if there is enough to fit.
func (s *Snapshot) ZipfExponent() (float64, bool) { return s.popularity.zipfExponent() }

// Persist visits the estimator. Reading starts from the zero Estimator.
func (e *Estimator) Persist(c *state.Codec) {
	slots := e.census.keys.Size()
	if !sample.PersistSize(c, &slots) {
		return
	}
	if c.Reading() {
		*e = *New(slots)
	}
	e.census.persist(c)
	e.journal.persist(c)
	e.rules.Persist(c)
	e.keep.since.Persist(c)
	state.Ints(c, &e.reviewed)
	state.Floats(c, &e.keep.depth)
	const maxQuestions = 1 << 14
	state.Slice(c, &e.questions, maxQuestions, func(q *che.Question) { q.Persist(c) })
	stretches := e.past.stretches()
	state.Slice(c, &stretches, maxStretches, func(s *stretch) { s.persist(c, len(e.questions)) })
	if c.Reading() {
		e.past = known(stretches)
	}
}
