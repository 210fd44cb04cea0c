package exact

// s3fifo is the policy of Yang et al., "FIFO queues are all you need for cache
// eviction". New objects wait in a small queue, a tenth of the capacity. Those
// that get a hit there move to the main queue; the others leave their key in a
// ghost queue, which lets them straight into the main one if they come back.
type s3fifo struct {
	small, main, ghost *queue
	capacity           int64
	evicted            func(key uint64)
}

const maxHits = 3

func (c *s3fifo) holds(key uint64) bool { return c.small.holds(key) || c.main.holds(key) }

func (c *s3fifo) request(key uint64, size int64, admit bool) bool {
	for _, q := range [...]*queue{c.main, c.small} {
		if e := q.entries[key]; e != nil {
			e.hits = min(e.hits+1, maxHits)
			return true
		}
	}
	if !admit {
		return false
	}
	destination := c.small
	if e := c.ghost.entries[key]; e != nil {
		c.ghost.remove(e)
		destination = c.main
	}
	for c.small.used+c.main.used+size > c.capacity {
		if c.small.used*10 >= c.capacity || c.main.oldest == nil {
			c.evictSmall()
		} else {
			c.evictMain()
		}
	}
	destination.push(&entry{key: key, size: size})
	return false
}

// evictSmall promotes objects until it finds one to evict, or none is left.
func (c *s3fifo) evictSmall() {
	for c.small.oldest != nil {
		e := c.small.remove(c.small.oldest)
		if e.hits > 0 {
			e.hits = 0
			c.main.push(e)
			continue
		}
		c.evicted(e.key)
		for c.ghost.push(e); c.ghost.used*10 > c.capacity*9; {
			c.ghost.remove(c.ghost.oldest)
		}
		return
	}
}

func (c *s3fifo) evictMain() {
	for c.main.oldest.hits > 0 {
		c.main.oldest.hits--
		c.main.renew(c.main.oldest)
	}
	c.evicted(c.main.remove(c.main.oldest).key)
}
