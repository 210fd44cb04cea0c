package shadow

import "github.com/hitcurve/hitcurve/internal/sample"

// qlru is an LRU that stores a missed object only with probability q.
type qlru struct {
	lru
	q    float32
	dice *dice
}

func newQLRU(at site) replacement {
	return &qlru{lru{fifo{newQueue(at.pool), at.room}}, float32(at.param), at.dice}
}

func (l *qlru) offer(s slot) {
	if sample.Uniform(l.dice.roll()) < l.q {
		l.lru.offer(s)
	}
}
