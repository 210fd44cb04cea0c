package engine

import (
	"fmt"
	"io"

	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/internal/core/catalog"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/shadow"
)

// Save writes the engine's whole state.
func (e *Engine) Save(w io.Writer) error {
	e.flush()
	return state.Write(w, func(c *state.Codec) { e.persist(c, new(e.causeTotals())) })
}

// Restore reads what Save wrote, then applies options as Reconfigure does.
func Restore(r io.Reader, options Options) (*Engine, error) {
	e := &Engine{options: options}
	var causes causeEstimates
	if err := state.Read(r, func(c *state.Codec) { e.persist(c, &causes) }); err != nil {
		return nil, fmt.Errorf("engine state: %w", err)
	}
	e.reconcile()
	e.carryCauses(causes)
	return e, nil
}

// Far beyond any configuration: these only stop damaged input.
const maxTracks, maxGroups, maxReadings = 256, 1024, 1 << 14

func (e *Engine) persist(c *state.Codec, estimates *causeEstimates) {
	state.FloatArray(c, estimates[:])
	state.Text(c, &e.layout.Server)
	state.Ints(c, &e.layout.Fields)
	e.clock.persist(c)
	state.Ints(c, &e.lines)
	state.IntArray(c, e.skipped[:])
	e.totals.persist(c)
	causes := &e.causes
	state.Ints(c, &causes.FirstSeen, &causes.Evicted, &causes.Expired, &causes.Uncacheable, &causes.NotAdmitted, &causes.Unexplained)

	state.Text(c, &e.basis.server)
	state.Bools(c, &e.basis.objects)
	state.Ints(c, &e.basis.memory)
	state.Ints(c, &e.basis.seed)
	state.Slice(c, &e.tracks, maxTracks, func(t **track) {
		if c.Reading() {
			*t = &track{catalog: new(catalog.Catalog)}
		}
		(*t).persist(c, *t == e.tracks[0])
	})
	e.timeline.persist(c)
	c.Require((len(e.tracks) > 0) == (e.basis.server != "") && (len(e.tracks) > 0 || len(e.timeline.checkpoints) == 0), "tracks")
	state.Floats(c, &e.inferred.capacity)
	state.Ints(c, &e.inferred.dueAfter)
	state.Ints(c, &e.inferred.dueAt)
	c.Require(e.inferred.capacity >= 0 && e.inferred.capacity < 1<<62, "capacity")
	e.missed.persist(c)
}

func (k *clock) persist(c *state.Codec) {
	state.Ints(c, &k.now, &k.offset, &k.stride, &k.leap)
	state.Ints(c, &k.lines)
	state.Ints(c, &k.behind, &k.inSecond, &k.inBefore)
	state.Bools(c, &k.fractional)
}

func (t *totals) persist(c *state.Codec) {
	state.IntArray(c, t.requests[:])
	state.IntArray(c, t.bytes[:])
	state.Ints(c, &t.lookups)
}

func (t *track) persist(c *state.Codec, first bool) {
	state.Text(c, &t.dropped)
	state.Ints(c, &t.credit)
	c.Require(t.credit <= accessesPerRate && first == (t.dropped == ""), "track")
	t.catalog.Persist(c)
	if first {
		if c.Reading() {
			t.estimator = new(estimator.Estimator)
		}
		t.estimator.Persist(c)
	}
	state.Slice(c, &t.groups, maxGroups, func(group **shadow.Group) {
		if c.Reading() {
			*group = new(shadow.Group)
		}
		(*group).Persist(c)
	})
	if c.OK() {
		t.connect()
		for i := range t.lanes {
			t.lanes[i].sampler.Persist(c)
		}
	}
}

func (t *timeline) persist(c *state.Codec) {
	state.Slice(c, &t.checkpoints, maxCheckpoints, func(m **checkpoint) {
		if c.Reading() {
			*m = new(checkpoint)
		}
		(*m).persist(c)
	})
	t.origin.persist(c)
	state.Ints(c, &t.window, &t.dueAt, &t.agedAt)
	state.Ints(c, &t.dueAfter, &t.spacing)
	state.Bools(c, &t.warmedUp)
}

func (m *checkpoint) persist(c *state.Codec) {
	state.Ints(c, &m.before, &m.after)
	m.totals.persist(c)
	m.counts.Persist(c)
	m.controls.Persist(c)
	state.Slice(c, &m.readings, maxReadings, func(r *reading) {
		state.Text(c, &r.dropped)
		r.Persist(c)
	})
}

func (m *missedURLs) persist(c *state.Codec) {
	for i := range m.cells {
		cell, name := &m.cells[i], &m.names[i]
		state.Ints(c, &cell.key)
		state.Ints(c, &cell.lead, &cell.misses)
		state.Ints(c, &name.length)
		if c.Require(name.length <= longestShown, "URL") {
			state.IntArray(c, name.text[:name.length])
		}
	}
}
