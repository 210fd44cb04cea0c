package catalog

import (
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// Persist visits all but the settings. Reading starts from the zero Catalog.
func (c *Catalog) Persist(codec *state.Codec) {
	slots := c.keys.Size()
	if !sample.PersistSize(codec, &slots) {
		return
	}
	if codec.Reading() {
		*c = *New(slots)
	}
	c.Sampler.Persist(codec)
	c.keys.Persist(codec, func(slot sample.Slot) { c.entries[slot].persist(codec) })
	c.ControlCaches.Persist(codec)
	c.hot.persist(codec)
	c.lessons.persist(codec)
	state.Floats(codec, &c.typical)
	state.Ints(codec, &c.sized)
}

func (e *entry) persist(c *state.Codec) {
	state.Floats(c, &e.body, &e.peak)
	state.Ints(c, &e.last)
	state.Ints(c, &e.seen, &e.fetched, &e.ttl.atLeast, &e.ttl.atMost)
	e.told.Persist(c)
	state.Ints(c, &e.class, &e.hotUntil)
	state.Ints(c, &e.doubts)
	state.Ints(c, &e.facts)
	c.Require(int(e.class) < len(lessons{}.classes), "class")
}

func (h *hotKeys) persist(c *state.Codec) {
	for i := range h.cells {
		state.Ints(c, &h.cells[i].tag, &h.cells[i].lead)
	}
	state.Ints(c, &h.counted)
	state.Ints(c, &h.epoch)
	state.Ints(c, &h.began, &h.duration)
	c.Require(h.counted <= countsPerEpoch, "epoch")
}

func (l *lessons) persist(c *state.Codec) {
	for i := range l.classes {
		l.classes[i].persist(c)
	}
	l.overall.persist(c)
	l.bypassLost.persist(c)
	for i := range l.byGap {
		l.byGap[i].persist(c)
	}
	for i := range l.statuses {
		state.Bools(c, &l.statuses[i])
	}
	state.Ints(c, &l.accesses, &l.guessed, &l.barred)
}

func (k *class) persist(c *state.Codec) {
	state.Bools(c, &k.served, &k.ignoresHeaders, &k.isTold, &k.ttls.expired)
	state.Ints(c, &k.doubts)
	k.outdated.persist(c)
	k.outlived.persist(c)
	k.told.Persist(c)
	k.survival.persist(c)
	state.Ints(c, &k.toldFor, &k.ttls.longestServed, &k.ttls.shortestExpired)
	state.IntArray(c, k.ttls.votes[:])
	state.Ints(c, &k.ttls.cast)
}

func (s *survival) persist(c *state.Codec) {
	for i := range s.byGap {
		s.byGap[i].persist(c)
	}
	state.Ints(c, &s.longest)
	state.Ints(c, &s.misses)
	s.cutOff.Persist(c)
}

func (o *odds) persist(c *state.Codec) { state.Ints(c, &o.yes, &o.all) }
