package exact

import (
	"container/heap"
	"math"
)

// record is what a ranked cache remembers of a key, for ever.
type record struct {
	key      uint64
	size     int64
	score    float64
	rank     float64
	lastUse  int64
	position int // in the heap; -1 while not stored
}

// scoring updates the score and rank of r for a request at time now.
type scoring func(r *record, now int64)

// frequency is LFU: requests per unit of size.
func frequency(r *record, _ int64) {
	r.score++
	r.rank = r.score / float64(r.size)
}

// decayedFrequency is LRFU: Σ e^(−gamma·age). All scores decay alike, so the
// logarithm of a score carried back to time 0 ranks it until its next request.
func decayedFrequency(gamma float64) scoring {
	return func(r *record, now int64) {
		r.score = 1 + r.score*math.Exp(-gamma*float64(now-r.lastUse))
		r.rank = math.Log(r.score) + gamma*float64(now)
	}
}

// ranked inserts a missed object and then evicts the lowest in rank, which may
// be that object, until the rest fit.
type ranked struct {
	records             map[uint64]*record
	stored              lowestFirst
	rescore             scoring
	capacity, used, now int64
	evicted             func(key uint64)
}

func newRanked(capacity int64, rescore scoring, evicted func(uint64)) *ranked {
	return &ranked{records: map[uint64]*record{}, rescore: rescore, capacity: capacity, evicted: evicted}
}

func (c *ranked) holds(key uint64) bool {
	r := c.records[key]
	return r != nil && r.position >= 0
}

func (c *ranked) request(key uint64, size int64, admit bool) bool {
	r := c.records[key]
	if r == nil {
		r = &record{key: key, position: -1}
		c.records[key] = r
	}
	hit := r.position >= 0
	if !hit {
		r.size = size
	}
	c.now++
	c.rescore(r, c.now)
	r.lastUse = c.now
	if hit {
		heap.Fix(&c.stored, r.position)
	} else if admit {
		heap.Push(&c.stored, r)
		for c.used += size; c.used > c.capacity; {
			victim := heap.Pop(&c.stored).(*record)
			c.used -= victim.size
			c.evicted(victim.key)
		}
	}
	return hit
}

// lowestFirst is a heap by rank, and on ties by last use.
type lowestFirst []*record

func (h lowestFirst) Len() int { return len(h) }

func (h lowestFirst) Less(i, j int) bool {
	return h[i].rank < h[j].rank || h[i].rank == h[j].rank && h[i].lastUse < h[j].lastUse
}

func (h lowestFirst) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].position, h[j].position = i, j
}

func (h *lowestFirst) Push(x any) {
	r := x.(*record)
	r.position = len(*h)
	*h = append(*h, r)
}

func (h *lowestFirst) Pop() any {
	r := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	r.position = -1
	return r
}
