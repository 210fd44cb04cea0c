package shadow

// lru evicts the object that has gone longest without a request.
type lru struct{ fifo }

func newLRU(at site) replacement { return &lru{fifo{newQueue(at.pool), at.room}} }

func (l *lru) touch(s slot, _ bool) { l.queue.renew(s) }
