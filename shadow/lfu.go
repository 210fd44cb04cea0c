package shadow

import "math"

// lfu keeps the objects with the most requests per byte; of equals, the most recent.
type lfu struct{ scored }

func newLFU(at site) replacement { return &lfu{newScored(at)} }

func (l *lfu) touch(s slot, _ bool) {
	requests := l.score(s) + 1
	l.scores[s] = requests
	o := &l.heap.objects[s]
	perByte := float32(requests * float64(o.weight) / o.charge)
	l.heap.ranks[s] = uint64(math.Float32bits(perByte))<<32 | l.heap.pool.clock&math.MaxUint32
}

func (l *lfu) offer(s slot) {
	l.touch(s, true)
	l.admit(s)
}
