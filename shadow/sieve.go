package shadow

import (
	"github.com/hitcurve/hitcurve/internal/persist"
	"github.com/hitcurve/hitcurve/internal/sample"
)

// sieve is SIEVE (Zhang, Yang, Yue, Vigfusson, Rashmi: "SIEVE is Simpler than
// LRU"). A hand walks from old to new, sparing objects that were hit since it
// last passed. The objects behind the hand are a queue of their own here, so
// that removing one from outside cannot leave the hand dangling.
type sieve struct {
	ahead, behind *queue
	visited       []uint8
	room          *room
}

func newSieve(at site) replacement {
	return &sieve{newQueue(at.pool), newQueue(at.pool), make([]uint8, len(at.pool.objects)), at.room}
}

func (v *sieve) bodies() uint64 { return v.ahead.bit | v.behind.bit }

func (v *sieve) touch(s slot, _ bool) { v.visited[s] = 1 }

func (v *sieve) offer(s slot) {
	charge := v.ahead.objects[s].charge
	for v.ahead.length+v.behind.length > 0 && v.room.exceeded(v.ahead.used+v.behind.used+charge) {
		v.step()
	}
	v.visited[s] = 0
	v.ahead.push(s)
}

// step moves the hand past one object, and starts it over at the newest end.
func (v *sieve) step() {
	if s := v.ahead.oldest(); s != sample.None {
		v.ahead.remove(s)
		if v.visited[s] != 0 {
			v.visited[s] = 0
			v.behind.push(s)
		}
	}
	if v.ahead.length == 0 {
		v.ahead, v.behind = v.behind, v.ahead
	}
}

func (v *sieve) persist(c *persist.Codec) {
	swapped := v.ahead.bit > v.behind.bit
	persist.Bools(c, &swapped)
	if c.Reading() && swapped {
		v.ahead, v.behind = v.behind, v.ahead
	}
	persist.IntArray(c, v.visited)
}
