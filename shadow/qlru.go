package shadow

import "github.com/hitcurve/hitcurve/internal/core/sample"

// qlru is an LRU that stores a missed object only with probability q.
type qlru struct {
	lru
	q float32
	// phase turns the one draw that a request has for a shadow and its echoes.
	// Spread by the golden ratio, close to a share q of them store any object.
	phase uint64
}

func newQLRU(at site) replacement {
	return &qlru{lru{fifo{newQueue(at.pool), at.room}}, float32(at.param), uint64(at.run) * goldenRatio}
}

func (l *qlru) offer(s slot) {
	p := l.queue.pool
	if sample.Uniform(sample.Mix(p.keys.Key(s)+p.clock)+l.phase) < l.q {
		l.lru.offer(s)
	}
}
