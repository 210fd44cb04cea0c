package shadow

import "github.com/hitcurve/hitcurve/internal/state"

// fifo evicts objects in the order in which they were stored.
type fifo struct {
	queue *queue
	room  *room
}

func newFIFO(at site) replacement { return &fifo{newQueue(at.pool), at.room} }

func (f *fifo) bodies() uint64 { return f.queue.bit }

func (f *fifo) touch(slot, bool) {}

func (f *fifo) offer(s slot) { f.queue.insert(s, f.room) }

func (f *fifo) persist(*state.Codec) {}
