package engine

import (
	"slices"

	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/core/analysis"
	"github.com/hitcurve/hitcurve/internal/core/span"
)

// Snapshot is a copy of what an engine knows, safe to hand to another goroutine.
type Snapshot struct {
	input     *analysis.Input
	estimator *estimator.Estimator // only to tell whose estimates they are
}

// Solve runs the models, which takes about a tenth of a second.
func (s *Snapshot) Solve() forecast.Cache { return analysis.Solve(s.input) }

// Snapshot takes a few milliseconds, or seconds if it has to solve the offline policy.
func (e *Engine) Snapshot() *Snapshot { return e.SnapshotWithModelsOf(nil) }

// SnapshotWithModelsOf is Snapshot for those who want it often. It shares the models and the advice of
// an earlier snapshot, if that answers the same questions, and then is solved in about a millisecond.
func (e *Engine) SnapshotWithModelsOf(earlier *Snapshot) *Snapshot {
	in := &analysis.Input{Counted: e.counted(), Usual: e.usual}
	in.CountsBefore, in.MissesBefore = e.history.counts, e.history.missesByShadow()
	if e.sharesQuestions(earlier) {
		in.Estimates, in.Advising = earlier.input.Estimates, earlier.input.Advising
	}
	s := &Snapshot{input: in}
	if len(e.timeline.checkpoints) > 0 {
		now := e.read(e.sorter.Clock.Now)
		in.Checkpoints, in.Past = e.span(now), e.timeline.past(now)
		s.estimator = e.tracks[0].estimator
		if in.Estimates == nil {
			in.Estimates = s.estimator.Snapshot(in.Checkpoints[0].Point(), now.Point())
		}
		in.Ignored.Parameters, in.Ignored.Order = e.queries.Ignored()
		in.Optima = e.optimum.solve(&e.plan, in.Checkpoints[0].Totals.Lookups)
	}
	in.Counting = new(e.ledger.Total()).Since(&e.history.ledger)
	in.Counters = e.causes
	in.Parts = e.ledger.History()
	in.Subject = e.subject()
	in.Origin = new(e.timeline.origin)
	in.Holdings = e.holdings.latest
	if in.Advising == nil && e.advisor != nil {
		in.Advising = analysis.NewAdvising(e.advisor.Snapshot())
	}
	return s
}

// subject shares the engine's own origin.
func (e *Engine) subject() *span.Subject {
	subject := &span.Subject{
		Options: e.options,
		Layout:  e.layout,
		Plan:    e.plan,
		Clock:   e.sorter.Clock,
		Origin:  &e.timeline.origin,
	}
	if len(e.timeline.checkpoints) > 0 {
		subject.Guesses = e.tracks[0].catalog.Guesses()
	}
	return subject
}

// ForgoQueries makes Solve free the memory that only what-if queries would need afterwards.
func (s *Snapshot) ForgoQueries() { s.input.ForgoesQueries = true }

func (e *Engine) sharesQuestions(s *Snapshot) bool {
	if s == nil || s.input.Estimates == nil || len(e.timeline.checkpoints) == 0 {
		return false
	}
	return s.estimator == e.tracks[0].estimator && s.input.Plan.Rules == e.plan.Rules &&
		slices.Equal(s.input.Plan.Questions, e.plan.Questions)
}

// HasOutgrown reports whether so much has come since a snapshot that its models may no longer stand for the span.
func (e *Engine) HasOutgrown(s *Snapshot) bool {
	// Judgements: the window has moved on by an eighth, or a short span has grown fourfold.
	const windowParts, growth = 8, 4
	if !e.sharesQuestions(s) {
		return true
	}
	then := span.TotalsOver(s.input.Checkpoints).Lookups
	now := e.totals.Lookups - e.timeline.checkpoints[0].Totals.Lookups
	return (e.sorter.Clock.Now-s.input.Clock.Now)*windowParts >= e.timeline.window || now >= growth*then
}

func (e *Engine) counted() forecast.Cache {
	totals := e.exactTotals()
	c := forecast.Cache{
		Name:          e.options.Cache.Name,
		Server:        string(e.layout.Server),
		Lines:         e.lines,
		Skipped:       map[string]uint64{},
		Requests:      outcomesOf(&totals.Requests),
		ResponseBytes: outcomesOf(&totals.Bytes),
		Lookups:       totals.Lookups,
		LastRequest:   e.sorter.Latest(),
		Unit:          forecast.Bytes,
		Findings:      []forecast.Finding{},
		Incidents:     e.changes.Incidents(e.options.ShowURLs),
		Timeline:      e.changes.Timeline(),
		Advice:        []forecast.Advice{},
		Predictions:   []forecast.Prediction{},
	}
	for i, reason := range accesslog.SkipReasons {
		c.Skipped[string(reason)] = e.skipped[i]
	}
	if c.Server == "" {
		c.Server = string(e.options.Cache.Server)
	}
	if e.options.Cache.Capacity.Objects {
		c.Unit = forecast.Objects
	}
	if declared := e.options.Cache.Capacity.Amount; declared > 0 {
		c.Capacity, c.CapacityInferred = new(float64(declared)), e.options.CapacityInferred
	} else if e.inferred.capacity > 0 {
		c.Capacity, c.CapacityInferred = new(e.inferred.capacity), true
	}
	if e.options.ShowURLs {
		c.MostMissed = e.missed.top()
		c.MostMissedHalfLife = e.options.Window.Seconds()
	}
	e.named.addTo(&c)
	c.HidesURLs = !e.options.ShowURLs
	return c
}

func outcomesOf(by *[accesslog.Pass + 1]uint64) forecast.Outcomes {
	return forecast.Outcomes{
		Hit: by[accesslog.Hit], Stale: by[accesslog.Stale], Expired: by[accesslog.Expired],
		Miss: by[accesslog.Miss], Pass: by[accesslog.Pass],
	}
}
