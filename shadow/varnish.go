package shadow

import (
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// varnish is the twin of Varnish's storage: an LRU in which an object moves at
// most once an lru_interval, and a fetch gives up after nuke_limit evictions.
type varnish struct {
	queue *queue
	moved []sample.Tick
	room  *room
	rules *sample.Rules
}

func newVarnish(at site) replacement {
	return &varnish{newQueue(at.pool), make([]sample.Tick, len(at.pool.objects)), at.room, at.rules}
}

func (v *varnish) bodies() uint64 { return v.queue.bit }

func (v *varnish) touch(s slot, refetched bool) {
	if now := v.queue.pool.now; refetched || now-v.moved[s] >= v.rules.LRUInterval {
		v.moved[s] = now
		v.queue.renew(s)
	}
}

func (v *varnish) offer(s slot) {
	objects := v.queue.objects
	// s stands for several fetches, each with its own allowance.
	allowance := float32(v.rules.NukeLimit) * objects[s].weight
	for v.room.lacks(&v.queue.set, s) {
		if allowance <= 0 {
			return
		}
		victim := v.queue.oldest()
		allowance -= objects[victim].weight
		v.queue.remove(victim)
	}
	v.moved[s] = v.queue.pool.now
	v.queue.push(s)
}

func (v *varnish) persist(c *state.Codec) { state.IntArray(c, v.moved) }
