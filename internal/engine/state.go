package engine

import (
	"fmt"
	"io"

	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/internal/catalog"
	"github.com/hitcurve/hitcurve/internal/persist"
	"github.com/hitcurve/hitcurve/shadow"
)

// Save writes the engine's whole state.
func (e *Engine) Save(w io.Writer) error {
	e.flush()
	return persist.Write(w, func(c *persist.Codec) { e.persist(c, new(e.causeTotals())) })
}

// Restore reads what Save wrote, then applies options as Reconfigure does.
func Restore(r io.Reader, options Options) (*Engine, error) {
	e := &Engine{options: options}
	var causes causeEstimates
	if err := persist.Read(r, func(c *persist.Codec) { e.persist(c, &causes) }); err != nil {
		return nil, fmt.Errorf("engine state: %w", err)
	}
	e.reconcile()
	e.carryCauses(causes)
	return e, nil
}

// Far beyond any configuration: these only stop damaged input.
const maxTracks, maxGroups, maxReadings = 256, 1024, 1 << 14

func (e *Engine) persist(c *persist.Codec, estimates *causeEstimates) {
	persist.FloatArray(c, estimates[:])
	persist.Text(c, &e.layout.Server)
	persist.Ints(c, &e.layout.Fields)
	e.clock.persist(c)
	persist.Ints(c, &e.lines)
	persist.IntArray(c, e.skipped[:])
	e.totals.persist(c)
	causes := &e.causes
	persist.Ints(c, &causes.FirstSeen, &causes.Evicted, &causes.Expired, &causes.Uncacheable, &causes.NotAdmitted, &causes.Unexplained)

	persist.Text(c, &e.basis.server)
	persist.Bools(c, &e.basis.objects)
	persist.Ints(c, &e.basis.memory)
	persist.Ints(c, &e.basis.seed)
	persist.Slice(c, &e.tracks, maxTracks, func(t **track) {
		if c.Reading() {
			*t = &track{catalog: new(catalog.Catalog)}
		}
		(*t).persist(c, *t == e.tracks[0])
	})
	e.timeline.persist(c)
	c.Require((len(e.tracks) > 0) == (e.basis.server != "") && (len(e.tracks) > 0 || len(e.timeline.marks) == 0), "tracks")
	persist.Floats(c, &e.inferred.capacity)
	persist.Ints(c, &e.inferred.dueAfter)
	persist.Ints(c, &e.inferred.dueAt)
	c.Require(e.inferred.capacity >= 0 && e.inferred.capacity < 1<<62, "capacity")
	e.missed.persist(c)
}

func (k *clock) persist(c *persist.Codec) {
	persist.Ints(c, &k.now, &k.offset, &k.stride, &k.leap)
	persist.Ints(c, &k.lines)
	persist.Ints(c, &k.behind, &k.inSecond, &k.inBefore)
	persist.Bools(c, &k.fractional)
}

func (t *totals) persist(c *persist.Codec) {
	persist.IntArray(c, t.requests[:])
	persist.IntArray(c, t.bytes[:])
	persist.Ints(c, &t.lookups)
}

func (t *track) persist(c *persist.Codec, first bool) {
	persist.Text(c, &t.dropped)
	persist.Ints(c, &t.credit)
	c.Require(t.credit <= accessesPerCheckpoint && first == (t.dropped == ""), "track")
	t.catalog.Persist(c)
	if first {
		if c.Reading() {
			t.estimator = new(estimator.Estimator)
		}
		t.estimator.Persist(c)
	}
	persist.Slice(c, &t.groups, maxGroups, func(group **shadow.Group) {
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

func (t *timeline) persist(c *persist.Codec) {
	persist.Slice(c, &t.marks, maxMarks, func(m **mark) {
		if c.Reading() {
			*m = new(mark)
		}
		(*m).persist(c)
	})
	t.origin.persist(c)
	persist.Ints(c, &t.window, &t.dueAt, &t.agedAt)
	persist.Ints(c, &t.dueAfter, &t.spacing)
	persist.Bools(c, &t.warmedUp)
}

func (m *mark) persist(c *persist.Codec) {
	persist.Ints(c, &m.before, &m.after)
	m.totals.persist(c)
	m.counts.Persist(c)
	m.sightings.Persist(c)
	persist.Slice(c, &m.readings, maxReadings, func(r *reading) {
		persist.Text(c, &r.dropped)
		r.Persist(c)
	})
}

func (m *missedURLs) persist(c *persist.Codec) {
	for i := range m.cells {
		cell, name := &m.cells[i], &m.names[i]
		persist.Ints(c, &cell.key)
		persist.Ints(c, &cell.lead, &cell.misses)
		persist.Ints(c, &name.length)
		if c.Require(name.length <= longestShown, "URL") {
			persist.IntArray(c, name.text[:name.length])
		}
	}
}
