package exact

// entry is an object in a queue.
type entry struct {
	key          uint64
	size         int64
	hits         uint8
	newer, older *entry
}

// queue holds objects in the order of their arrival, and finds them by key.
type queue struct {
	entries        map[uint64]*entry
	newest, oldest *entry
	used           int64
}

func newQueue() *queue { return &queue{entries: map[uint64]*entry{}} }

func (q *queue) holds(key uint64) bool { return q.entries[key] != nil }

func (q *queue) push(e *entry) {
	q.entries[e.key] = e
	q.used += e.size
	q.link(e)
}

func (q *queue) remove(e *entry) *entry {
	delete(q.entries, e.key)
	q.used -= e.size
	q.unlink(e)
	return e
}

// renew makes e the newest.
func (q *queue) renew(e *entry) {
	q.unlink(e)
	q.link(e)
}

func (q *queue) link(e *entry) {
	e.newer, e.older = nil, q.newest
	if q.newest != nil {
		q.newest.newer = e
	} else {
		q.oldest = e
	}
	q.newest = e
}

func (q *queue) unlink(e *entry) {
	if e.newer != nil {
		e.newer.older = e.older
	} else {
		q.newest = e.older
	}
	if e.older != nil {
		e.older.newer = e.newer
	} else {
		q.oldest = e.newer
	}
}
