package exact

import "math/rand/v2"

// random evicts any object with the same probability, whatever its size.
type random struct {
	sizes          map[uint64]int64
	keys           []uint64
	capacity, used int64
	source         *rand.Rand
	evicted        func(key uint64)
}

func newRandom(capacity int64, source *rand.Rand, evicted func(uint64)) *random {
	return &random{sizes: map[uint64]int64{}, capacity: capacity, source: source, evicted: evicted}
}

func (c *random) holds(key uint64) bool {
	_, held := c.sizes[key]
	return held
}

func (c *random) request(key uint64, size int64, admit bool) bool {
	if held := c.holds(key); held || !admit {
		return held
	}
	for c.used+size > c.capacity {
		chosen, last := c.source.IntN(len(c.keys)), len(c.keys)-1
		victim := c.keys[chosen]
		c.keys[chosen] = c.keys[last]
		c.keys = c.keys[:last]
		c.used -= c.sizes[victim]
		delete(c.sizes, victim)
		c.evicted(victim)
	}
	c.keys = append(c.keys, key)
	c.sizes[key] = size
	c.used += size
	return false
}
