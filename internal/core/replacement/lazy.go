package replacement

import (
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// lazyLRU is an LRU with lazy promotion and an eviction limit. A hit moves an
// object at most once in Rules.LRUInterval, and a fetch that still lacks room
// after Rules.NukeLimit evictions is not stored.
//
// A body of unknown length takes room in whole chunks. Its last chunk is then
// copied to one of the right size, but only if that fits without evicting. So
// such objects cost their size while the cache fills, and often more afterwards.
type lazyLRU struct {
	queue *queue
	moved []sample.Tick
	room  *Room
	rules *sample.Rules
}

func newLazyLRU(env Env) *lazyLRU {
	l := &lazyLRU{
		queue: newQueue(env.Pool),
		moved: make([]sample.Tick, len(env.Pool.Objects)),
		room:  env.Room,
		rules: env.Rules,
	}
	l.queue.padding = make([]float32, len(env.Pool.Objects))
	return l
}

func (l *lazyLRU) Bodies() uint64 { return l.queue.bit }

func (l *lazyLRU) Touch(s slot, refetched bool) {
	if refetched && l.queue.pool.Fetch.Chunk != 0 { // the new copy has its own last chunk
		l.queue.remove(s)
		l.Offer(s)
		return
	}
	if now := l.queue.pool.Now; refetched || now-l.moved[s] >= l.rules.LRUInterval {
		l.moved[s] = now
		l.queue.renew(s)
	}
}

func (l *lazyLRU) Offer(s slot) {
	objects := l.queue.objects
	// s stands for several fetches, each with its own allowance.
	allowance := float32(l.rules.NukeLimit) * objects[s].Weight
	weight := float64(objects[s].Weight)
	filled, unfilled := lastChunk(l.queue.pool)
	needed := objects[s].Charge + float64(unfilled)*weight
	for l.queue.length > 0 && l.room.exceeded(l.queue.used+needed) {
		if allowance <= 0 {
			return
		}
		victim := l.queue.oldest()
		allowance -= objects[victim].Weight
		l.queue.remove(victim)
	}
	canTrim := l.queue.used+needed+float64(filled)*weight <= l.room.Capacity
	l.moved[s] = l.queue.pool.Now
	l.queue.push(s)
	if unfilled > 0 && !canTrim {
		l.queue.pad(s, unfilled)
	}
}

// lastChunk returns the two parts of the last chunk of the body being fetched, in bytes.
func lastChunk(pool *Pool) (filled, unfilled float32) {
	chunk := int64(pool.Fetch.Chunk) * sample.ChunkUnit
	if chunk == 0 || pool.Body == 0 {
		return 0, 0
	}
	rest := int64(pool.Body) % chunk
	return float32(rest), float32(chunk - rest)
}

func (l *lazyLRU) Persist(c *state.Codec) {
	l.queue.persist(c.In("lazy_queue"))
	state.IntArray(c, "promoted", l.moved)
	state.FloatArray(c, "padding", l.queue.padding)
}
