package shadow

import (
	"math/bits"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

type slot = sample.Slot

// object is what all the caches of a group share of one key.
type object struct {
	in     uint64  // a bit for each store that holds it
	charge float64 // size times weight: it takes the room of all that it stands for
	weight float32
	seen   sample.Tick // the request before the one being played
}

// store is a collection of objects inside a policy, such as a queue.
type store interface {
	members() *set
	remove(slot)
	persist(*state.Codec)
}

// pool holds a group's objects and knows every store, so that an object can be
// resized or dropped without asking the policies.
type pool struct {
	keys    sample.Table
	objects []object
	stores  [64]store
	taken   uint64 // the bits of stores
	now     sample.Tick
	clock   uint64
	// mortal is set once any copy can expire. Until then nobody keeps their ages.
	mortal bool
}

// register gives a store its bit. The caller has checked that one is free.
func (p *pool) register(s store) {
	index := bits.TrailingZeros64(^p.taken)
	p.stores[index] = s
	p.taken |= 1 << index
	*s.members() = set{pool: p, objects: p.objects, bit: 1 << index}
}

// release frees the stores in mask.
func (p *pool) release(mask uint64) {
	p.taken &^= mask
	for ; mask != 0; mask &= mask - 1 {
		index := bits.TrailingZeros64(mask)
		p.stores[index] = nil
		for s := range p.objects {
			p.objects[s].in &^= 1 << index
		}
	}
}

// remove takes an object out of the stores in mask.
func (p *pool) remove(s slot, mask uint64) {
	for in := p.objects[s].in & mask; in != 0; in &= in - 1 {
		p.stores[bits.TrailingZeros64(in)].remove(s)
	}
}

// recharge changes what an object costs, wherever it is held.
func (p *pool) recharge(s slot, charge float64, weight float32) {
	o := &p.objects[s]
	for in := o.in; in != 0; in &= in - 1 {
		members := p.stores[bits.TrailingZeros64(in)].members()
		members.used += charge - o.charge
		members.count += float64(weight) - float64(o.weight)
	}
	o.charge, o.weight = charge, weight
}

// set is a store without an order, and the part that all stores have in common.
type set struct {
	pool    *pool
	objects []object
	bit     uint64
	used    float64 // the members' charges
	count   float64 // the members' weights
	length  int

	prefetchers []func()
}

func newSet(p *pool) *set {
	s := new(set)
	p.register(s)
	return s
}

func (m *set) members() *set { return m }

func (m *set) has(s slot) bool { return m.objects[s].in&m.bit != 0 }

func (m *set) add(s slot) {
	o := &m.objects[s]
	o.in |= m.bit
	m.used += o.charge
	m.count += float64(o.weight)
	m.length++
}

func (m *set) remove(s slot) {
	o := &m.objects[s]
	o.in &^= m.bit
	m.used -= o.charge
	m.count -= float64(o.weight)
	m.length--
}

func (m *set) persist(c *state.Codec) {
	var order []slot
	for s := range m.pool.keys.Slots() {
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
		if c.Reading() && c.Require(m.pool.keys.Holds(*s) && !m.has(*s), "cache entry") {
			add(*s)
		}
	})
	// The sums carry their rounding, so that a restored run evicts exactly alike.
	state.Floats(c, &m.used, &m.count)
}

// room is a capacity, and whether it has ever run out.
type room struct {
	capacity float64
	filled   bool
}

// exceeded reports whether used is too much.
func (r *room) exceeded(used float64) bool {
	if used <= r.capacity {
		return false
	}
	r.filled = true
	return true
}

// lacks reports whether members must lose one before s can join them.
func (r *room) lacks(members *set, s slot) bool {
	return members.length > 0 && r.exceeded(members.used+members.objects[s].charge)
}

// goldenRatio is a step whose multiples spread evenly over all words.
const goldenRatio = 0x9e3779b97f4a7c15

// dice is a seeded random stream (SplitMix64).
type dice uint64

func (d *dice) roll() uint64 {
	*d += goldenRatio
	return sample.Mix(uint64(*d))
}
