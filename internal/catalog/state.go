package catalog

import (
	"github.com/hitcurve/hitcurve/internal/persist"
	"github.com/hitcurve/hitcurve/internal/sample"
)

// Persist visits all but the settings. Reading starts from the zero Catalog.
func (c *Catalog) Persist(codec *persist.Codec) {
	slots := c.keys.Size()
	if !sample.PersistSize(codec, &slots) {
		return
	}
	if codec.Reading() {
		*c = *New(slots)
	}
	c.Gate.Persist(codec)
	c.keys.Persist(codec, func(slot sample.Slot) { c.entries[slot].persist(codec) })
	c.Scouts.Persist(codec)
	c.hot.persist(codec)
	c.lessons.persist(codec)
	persist.Floats(codec, &c.typical)
	persist.Ints(codec, &c.sized)
}

func (e *entry) persist(c *persist.Codec) {
	persist.Floats(c, &e.body, &e.peak)
	persist.Ints(c, &e.last)
	persist.Ints(c, &e.seen, &e.fetched, &e.ttl.atLeast, &e.ttl.atMost)
	e.told.Persist(c)
	persist.Ints(c, &e.class, &e.hotUntil)
	persist.Ints(c, &e.doubts)
	persist.Ints(c, &e.facts)
	c.Require(int(e.class) < len(lessons{}.classes), "class")
}

func (h *hotKeys) persist(c *persist.Codec) {
	for i := range h.cells {
		persist.Ints(c, &h.cells[i].tag, &h.cells[i].lead)
	}
	persist.Ints(c, &h.counted)
	persist.Ints(c, &h.epoch)
	persist.Ints(c, &h.began, &h.duration)
	c.Require(h.counted <= countsPerEpoch, "epoch")
}

func (l *lessons) persist(c *persist.Codec) {
	for i := range l.classes {
		l.classes[i].persist(c)
	}
	l.overall.persist(c)
	l.bypassLost.persist(c)
	for i := range l.byGap {
		l.byGap[i].persist(c)
	}
	for i := range l.statuses {
		persist.Bools(c, &l.statuses[i])
	}
	persist.Ints(c, &l.accesses, &l.guessed, &l.barred)
}

func (k *class) persist(c *persist.Codec) {
	persist.Bools(c, &k.served, &k.ignoresHeaders, &k.isTold, &k.ttls.expired)
	persist.Ints(c, &k.doubts)
	k.outdated.persist(c)
	k.outlived.persist(c)
	k.told.Persist(c)
	k.survival.persist(c)
	persist.Ints(c, &k.toldFor, &k.ttls.longestServed, &k.ttls.shortestExpired)
	persist.IntArray(c, k.ttls.votes[:])
	persist.Ints(c, &k.ttls.cast)
}

func (s *survival) persist(c *persist.Codec) {
	for i := range s.byGap {
		s.byGap[i].persist(c)
	}
	persist.Ints(c, &s.longest)
	persist.Ints(c, &s.misses)
	s.cutOff.Persist(c)
}

func (o *odds) persist(c *persist.Codec) { persist.Ints(c, &o.yes, &o.all) }
