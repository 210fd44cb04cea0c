package replacement

import (
	"math/bits"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// PersistStores visits the stores in mask.
func (p *Pool) PersistStores(c *state.Codec, mask uint64) {
	for ; mask != 0; mask &= mask - 1 {
		p.stores[bits.TrailingZeros64(mask)].Persist(c)
	}
}

func (m *set) Persist(c *state.Codec) {
	var order []slot
	for s := range m.pool.Keys.Slots() {
		if m.has(s) {
			order = append(order, s)
		}
	}
	m.persistOrder(c, order, m.add)
}

// persistOrder visits the members in order; reading hands each to add.
func (m *set) persistOrder(c *state.Codec, order []slot, add func(slot)) {
	state.Slice(c, &order, len(m.objects), func(s *slot) {
		state.Ints(c, s)
		if c.Reading() && c.Require(m.pool.Keys.Holds(*s) && !m.has(*s), "cache entry") {
			add(*s)
		}
	})
	// The sums carry their rounding, so that a restored run evicts exactly alike.
	state.Floats(c, &m.used, &m.count)
}

func (q *queue) Persist(c *state.Codec) {
	order := make([]slot, 0, q.length)
	for s := q.oldest(); s != sample.None; s = q.links[s].newer {
		order = append(order, s)
	}
	q.persistOrder(c, order, q.push)
}

func (h *heap) Persist(c *state.Codec) {
	h.persistOrder(c, append([]slot(nil), h.slots[:h.length]...), func(s slot) {
		h.place(h.length, s, 0)
		h.add(s)
	})
	for at, s := range h.slots[:h.length] {
		state.Ints(c, &h.filed[at], &h.ranks[s])
	}
}

func (b *bag) Persist(c *state.Codec) {
	b.persistOrder(c, append([]slot(nil), b.slots[:b.length]...), b.push)
}
