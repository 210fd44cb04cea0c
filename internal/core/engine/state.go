package engine

import (
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/state"
)

// Far beyond any configuration: these only stop damaged input.
const (
	maxTracks     = 256
	maxNamedParts = 1024
	maxGroups     = 1024
	maxCapacity   = 1 << 62
)

// persistCounters visits all that is small, and that the other sections make no sense without.
func (e *Engine) persistCounters(c *state.Codec, s *summary) {
	state.Text(c.In("layout"), "server", &e.layout.Server)
	state.Int(c.In("layout"), "fields", &e.layout.Fields)
	e.sorter.Persist(c)
	state.Int(c, "lines", &e.lines)
	for i, reason := range accesslog.SkipReasons {
		state.Int(c.In("skipped"), string(reason), &e.skipped[i])
	}
	e.totals.Persist(c.In("totals"))
	state.Slice(c, "named_parts", (*[]namedPart)(&e.named), maxNamedParts, (*namedPart).persist)
	e.causes.Persist(c.In("causes"))
	e.basis.persist(c.In("basis"))
	e.timeline.persist(c.In("timeline"))
	e.inferred.persist(c.In("inferred"))
	e.usual.Persist(c.In("usual_drift"))
	e.history.persist(c.In("history"))
	s.persist(c)
	e.earlier.persist(c.In("cause_estimates"))
	c.Require((len(s.tracks) > 0) == (e.basis.server != ""), "tracks")
}

func (s *summary) persist(c *state.Codec) {
	state.Slice(c, "tracks", &s.tracks, maxTracks, func(t *trackSummary, c *state.Codec) {
		t.persist(c, t == &s.tracks[0])
	})
	state.Bool(c, "has_query_parameters", &s.hasQueries)
	state.Bool(c, "has_advice", &s.hasAdvice)
	state.Bool(c, "has_ledger", &s.hasLedger)
	state.Bool(c, "has_incidents", &s.hasIncidents)
	s.ledger.Persist(c.In("ledger"))
	s.counts.Persist(c.In("estimator_counts"))
	state.Slice(c, "shadows", &s.misses, span.MaxReadings, (*shadowMisses).persist)
}

func (t *trackSummary) persist(c *state.Codec, first bool) {
	state.Text(c, "dropped_parameters", &t.dropped)
	state.Int(c, "until_rates", &t.credit)
	state.Int(c, "groups", &t.groups)
	state.Slice(c, "samplers", &t.samplers, maxGroups+1, (*sample.Sampler).Persist)
	lanes := t.groups
	if first {
		lanes++ // the estimator's
	}
	c.Require(t.groups >= 0 && len(t.samplers) == lanes, "number of groups")
	c.Require(t.credit <= accessesPerRate && first == (t.dropped == ""), "track")
}

func (s *shadowMisses) persist(c *state.Codec) {
	s.id.Persist(c)
	state.Float(c, "misses", &s.misses)
}

func (b *basis) persist(c *state.Codec) {
	state.Text(c, "server", &b.server)
	state.Bool(c, "objects", &b.objects)
	state.Int(c, "memory", &b.memory)
	state.Int(c, "seed", &b.seed)
}

func (i *inference) persist(c *state.Codec) {
	i.wait()
	state.Float(c, "capacity", &i.capacity)
	state.Int(c, "due_after", &i.dueAfter)
	state.Int(c, "due_at", &i.dueAt)
	state.Float(c, "estimate", &i.estimate)
	c.Require(i.capacity >= 0 && i.capacity < maxCapacity, "capacity")
	c.Require(i.estimate >= 0 && i.estimate < maxCapacity, "estimate")
}

// persist visits all but the checkpoints, which are large and have a section of their own.
func (t *timeline) persist(c *state.Codec) {
	t.origin.Persist(c.In("origin"))
	state.Int(c, "window", &t.window)
	state.Int(c, "due_at", &t.dueAt)
	state.Int(c, "due_after", &t.dueAfter)
	state.Int(c, "spacing", &t.spacing)
	state.Int(c, "aged_at", &t.agedAt)
	state.Bool(c, "warmed_up", &t.warmedUp)
}

func (t *timeline) persistCheckpoints(c *state.Codec) {
	t.audit.Persist(c.In("audit"))
	state.Slice(c, "checkpoints", &t.checkpoints, maxCheckpoints, persistCheckpoint)
	state.Slice(c, "horizon_checkpoints", &t.horizon.checkpoints, maxHorizonCheckpoints, persistCheckpoint)
	state.Int(c, "horizon_spacing", &t.horizon.spacing)
}

func persistCheckpoint(m **span.Checkpoint, c *state.Codec) {
	if c.Reading() {
		*m = new(span.Checkpoint)
	}
	(*m).Persist(c)
}

func (m *missedURLs) persist(c *state.Codec) {
	state.Array(c, "cells", m.cells[:], func(cell *missedCell, c *state.Codec) {
		state.Int(c, "key", &cell.key)
		state.Int(c, "lead", &cell.lead)
		state.Int(c, "misses", &cell.misses)
		state.Int(c, "reasons", &cell.reasons)
		state.Int(c, "reasons_lead", &cell.reasonsLead)
	})
	state.SparseArray(c, "urls", m.names[:], func(name *missedName, c *state.Codec) {
		text := name.text[:name.length] // reading fills name.text through it
		state.Bytes(c, "text", &text, longestShown)
		name.length = uint8(len(text))
	})
}
