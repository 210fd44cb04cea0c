package exact

// TunedLRU is an LRU cache of equal objects, with two settings that servers add.
type TunedLRU struct {
	capacity     int
	minUses      int
	moveInterval float64

	keys   *queue // stored or not, by their last move
	states map[uint64]*keyState
	stored int
}

type keyState struct {
	uses  int
	moved float64
}

// NewTunedLRU returns an empty cache for a number of objects. An object is stored
// at its minUses-th request. Until then its key waits in the same queue, takes no
// room, and is forgotten when eviction reaches it. A request moves a key to the
// front only if it was last moved at least moveInterval seconds ago.
func NewTunedLRU(capacity, minUses int, moveInterval float64) *TunedLRU {
	return &TunedLRU{
		capacity:     capacity,
		minUses:      minUses,
		moveInterval: moveInterval,
		keys:         newQueue(),
		states:       map[uint64]*keyState{},
	}
}

// Request serves one request at a time in seconds, and reports whether it was a hit.
func (c *TunedLRU) Request(key uint64, now float64) bool {
	state := c.states[key]
	switch {
	case state == nil:
		state = &keyState{moved: now}
		c.states[key] = state
		c.keys.push(&entry{key: key})
	case now-state.moved >= c.moveInterval:
		state.moved = now
		c.keys.renew(c.keys.entries[key])
	}
	state.uses++
	if state.uses == c.minUses {
		c.stored++
	}
	for c.stored > c.capacity {
		victim := c.keys.remove(c.keys.oldest).key
		if c.states[victim].uses >= c.minUses {
			c.stored--
		}
		delete(c.states, victim)
	}
	return state.uses > c.minUses
}
