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
	c.inferred.Persist(codec)
	state.Ints(codec, &c.counts.accesses, &c.counts.unsized, &c.counts.uncacheable)
	state.Floats(codec, &c.meanBody)
	state.Ints(codec, &c.bodiesInMean)
}

func (e *entry) persist(c *state.Codec) {
	state.Floats(c, &e.body, &e.largestCost)
	state.Ints(c, &e.lastLookup)
	e.Object.Persist(c)
	state.Ints(c, &e.hotUntil)
	state.Ints(c, &e.SuspiciousMisses)
	state.Ints(c, &e.Facts)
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
