package che

import (
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

// Persist visits the question.
func (q *Question) Persist(c *state.Codec) {
	state.Parsed(c, &q.Policy, policy.Parse)
	state.Floats(c, &q.Capacity)
	state.Bools(c, &q.Rough)
	c.Require(q.Policy.Kind == policy.Current || Check(q.Policy) == nil, "question")
}

// Persist visits the answer.
func (a *Answer) Persist(c *state.Codec) {
	fields := a.fields()
	state.Floats(c, fields[:]...)
}

// Persist visits the summary.
func (e *Earlier) Persist(c *state.Codec) {
	state.Floats(c, &e.Requests, &e.Last)
	state.FloatArray(c, e.reach[:])
}
