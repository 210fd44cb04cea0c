package exact

import "math/rand/v2"

// lru evicts the object that has been idle the longest.
type lru struct {
	*queue
	capacity int64
	evicted  func(key uint64)
}

func newLRU(capacity int64, evicted func(uint64)) *lru { return &lru{newQueue(), capacity, evicted} }

func (c *lru) request(key uint64, size int64, admit bool) bool {
	if e := c.entries[key]; e != nil {
		c.renew(e)
		return true
	}
	if admit {
		for c.used+size > c.capacity {
			c.evicted(c.remove(c.oldest).key)
		}
		c.push(&entry{key: key, size: size})
	}
	return false
}

// fifo is an lru in which a hit changes nothing.
type fifo struct{ *lru }

func (c *fifo) request(key uint64, size int64, admit bool) bool {
	return c.holds(key) || c.lru.request(key, size, admit)
}

// qlru is an lru that admits a miss with probability q.
type qlru struct {
	*lru
	q      float64
	random *rand.Rand
}

func (c *qlru) request(key uint64, size int64, admit bool) bool {
	return c.lru.request(key, size, admit && c.random.Float64() < c.q)
}
