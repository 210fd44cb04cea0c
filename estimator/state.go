package estimator

import (
	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// Persist visits the estimator. Reading starts from the zero Estimator.
func (e *Estimator) Persist(c *state.Codec) {
	slots := e.keySample.keys.Size()
	if !sample.PersistSize(c, &slots) {
		return
	}
	if c.Reading() {
		*e = *New(slots)
	}
	e.keySample.persist(c)
	e.trace.persist(c)
	e.rules.Persist(c)
	e.keep.since.Persist(c)
	state.Ints(c, &e.reviewed)
	state.Floats(c, &e.keep.depth)
	const maxQuestions = 1 << 14
	state.Slice(c, &e.questions, maxQuestions, func(q *che.Question) { q.Persist(c) })
	intervals := e.past.intervals()
	state.Slice(c, &intervals, maxIntervals, func(s *interval) { s.persist(c, len(e.questions)) })
	if c.Reading() {
		e.past = known(intervals)
	}
}

// Persist visits the counts.
func (c *Counts) Persist(codec *state.Codec) { state.Floats(codec, c.fields()...) }

func (s *keySample) persist(codec *state.Codec) {
	s.keys.Persist(codec, func(slot sample.Slot) {
		r := &s.records[slot]
		state.Ints(codec, &r.last)
		state.Floats(codec, &r.size, &r.recent)
		state.Ints(codec, &r.seen, &r.stored, &r.fetched)
		state.Bools(codec, &r.held)
	})
	s.counts.Persist(codec)
}

func (t *sampledTrace) persist(c *state.Codec) {
	t.keys.Persist(c, func(slot sample.Slot) {
		o := &t.objects[slot]
		state.Ints(c, &o.first, &o.last)
		state.Floats(c, &o.size)
		o.earlier.Persist(c)
		o.life.Persist(c)
		c.Require(o.size > 0, "object size")
	})
	t.trusted.Persist(c)
	t.start.Persist(c)
	state.Ints(c, &t.widenedAt)
	state.Slice(c, &t.entries, cap(t.entries), func(e *entry) {
		state.Floats(c, &e.at, &e.bytes)
		state.Ints(c, &e.time)
		state.Ints(c, &e.slot)
		state.Ints(c, &e.kind, &e.controlMisses)
		c.Require(t.keys.Holds(e.slot), "trace entry")
	})
}

func (s *interval) persist(c *state.Codec, questions int) {
	state.Ints(c, &s.from, &s.to)
	state.Slice(c, &s.answers, questions, func(a *che.Answer) { a.Persist(c) })
	c.Require(s.from < s.to && len(s.answers) == questions, "model answers")
}
