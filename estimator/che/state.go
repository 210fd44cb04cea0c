package che

import (
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

// Persist visits the question.
func (q *Question) Persist(c *state.Codec) {
	state.Parsed(c, "policy", &q.Policy, policy.Parse)
	state.Float(c, "capacity", &q.Capacity)
	state.Bool(c, "rough", &q.Rough)
	c.Require(q.Policy.Kind == policy.Current || Check(q.Policy) == nil, "question")
}

// Persist visits the answer.
func (a *Answer) Persist(c *state.Codec) {
	state.Float(c, "lookups", &a.Lookups)
	state.Float(c, "misses", &a.Misses)
	state.Float(c, "missed_bytes", &a.MissedBytes)
	state.Float(c, "deviation", &a.Deviation)
	state.Float(c, "full", &a.full)
	state.Float(c, "log_time", &a.logTime)
	state.Float(c, "stored", &a.stored)
	state.Float(c, "inserted", &a.inserted)
	state.Float(c, "matched", &a.matched)
	state.Float(c, "log_ttl", &a.logTTL)
}

// Persist visits the summary.
func (e *Earlier) Persist(c *state.Codec) {
	state.Float(c, "requests", &e.Requests)
	state.Float(c, "last", &e.Last)
	state.FloatArray(c, "reach", e.reach[:])
}
