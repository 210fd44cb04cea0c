package replacement

import (
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// lazyLRU is an LRU with lazy promotion and an eviction limit. A hit moves an
// object at most once in Rules.LRUInterval, and a fetch that still lacks room
// after Rules.NukeLimit evictions is not stored.
type lazyLRU struct {
	queue *queue
	moved []sample.Tick
	room  *Room
	rules *sample.Rules
}

func newLazyLRU(env Env) Rule {
	return &lazyLRU{
		queue: newQueue(env.Pool),
		moved: make([]sample.Tick, len(env.Pool.Objects)),
		room:  env.Room,
		rules: env.Rules,
	}
}

func (l *lazyLRU) Bodies() uint64 { return l.queue.bit }

func (l *lazyLRU) Touch(s slot, refetched bool) {
	if now := l.queue.pool.Now; refetched || now-l.moved[s] >= l.rules.LRUInterval {
		l.moved[s] = now
		l.queue.renew(s)
	}
}

func (l *lazyLRU) Offer(s slot) {
	objects := l.queue.objects
	// s stands for several fetches, each with its own allowance.
	allowance := float32(l.rules.NukeLimit) * objects[s].Weight
	for l.room.lacks(&l.queue.set, s) {
		if allowance <= 0 {
			return
		}
		victim := l.queue.oldest()
		allowance -= objects[victim].Weight
		l.queue.remove(victim)
	}
	l.moved[s] = l.queue.pool.Now
	l.queue.push(s)
}

func (l *lazyLRU) Persist(c *state.Codec) {
	l.queue.persist(c.In("lazy_queue"))
	state.IntArray(c, "promoted", l.moved)
}
