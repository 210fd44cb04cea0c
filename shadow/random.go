package shadow

import "github.com/hitcurve/hitcurve/internal/state"

// random evicts any object with equal probability. Weights play no part in the
// choice: a sampled object must run the same risk as each that it stands for.
type random struct {
	bag  *bag
	room *room
	dice *dice
}

func newRandom(at site) replacement { return &random{newBag(at.pool), at.room, at.dice} }

func (r *random) bodies() uint64 { return r.bag.bit }

func (r *random) touch(slot, bool) {}

func (r *random) offer(s slot) {
	for r.room.lacks(&r.bag.set, s) {
		r.bag.remove(r.bag.slots[(r.dice.roll()>>32)*uint64(r.bag.length)>>32])
	}
	r.bag.push(s)
}

func (r *random) persist(*state.Codec) {}

// bag is a store that can pick a member by number.
type bag struct {
	set
	slots    []slot
	position []uint16
}

func newBag(p *pool) *bag {
	b := new(bag)
	p.register(b)
	b.slots, b.position = allocate[slot](&b.set, 1), allocate[uint16](&b.set, 1)
	return b
}

func (b *bag) push(s slot) {
	b.slots[b.length], b.position[s] = s, uint16(b.length)
	b.add(s)
}

func (b *bag) remove(s slot) {
	b.set.remove(s)
	last, at := b.slots[b.length], b.position[s]
	b.slots[at], b.position[last] = last, at
}

func (b *bag) persist(c *state.Codec) {
	b.persistOrder(c, append([]slot(nil), b.slots[:b.length]...), b.push)
}
