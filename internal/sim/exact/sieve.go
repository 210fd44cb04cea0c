package exact

// sieve is the policy of Zhang et al., "SIEVE is simpler than LRU". A hand
// walks from old objects to new ones, and evicts the first that has had no hit
// since the hand last passed it.
type sieve struct {
	*queue
	hand     *entry // nil starts again at the oldest
	capacity int64
	evicted  func(key uint64)
}

func (c *sieve) request(key uint64, size int64, admit bool) bool {
	if e := c.entries[key]; e != nil {
		e.hits = 1
		return true
	}
	if admit {
		for c.used+size > c.capacity {
			c.advance()
		}
		c.push(&entry{key: key, size: size})
	}
	return false
}

func (c *sieve) advance() {
	e := c.hand
	if e == nil {
		e = c.oldest
	}
	c.hand = e.newer
	if e.hits == 0 {
		c.evicted(c.remove(e).key)
	}
	e.hits = 0
}
