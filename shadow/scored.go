package shadow

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/persist"
)

// scored is what LFU and LRFU have in common: each key has a score that outlives
// its eviction, and a missed object displaces only those that rank below it.
type scored struct {
	heap   *heap
	room   *room
	scores []float64 // by slot; 0 before the first request
	// archive keeps the scores of keys that have lost their slot, each in the one
	// cell that its hash names, with part of the hash in place of the last digits.
	archive []uint64
}

const archiveTag = 0xffff

func newScored(at site) scored {
	const cellsPerSlot = 2
	n := len(at.pool.objects)
	return scored{newHeap(at.pool), at.room, make([]float64, n), make([]uint64, cellsPerSlot*n)}
}

func (r *scored) bodies() uint64 { return r.heap.bit }

func (r *scored) cell(s slot) (cell *uint64, tag uint64) {
	key := r.heap.pool.keys.Key(s)
	return &r.archive[(key&math.MaxUint32)*uint64(len(r.archive))>>32], key >> 32 & archiveTag
}

// score returns what a key has earned so far.
func (r *scored) score(s slot) float64 {
	if score := r.scores[s]; score != 0 {
		return score
	}
	if cell, tag := r.cell(s); *cell&archiveTag == tag {
		return math.Float64frombits(*cell &^ archiveTag)
	}
	return 0
}

func (r *scored) forget(s slot) {
	if r.scores[s] != 0 {
		cell, tag := r.cell(s)
		*cell = math.Float64bits(r.scores[s])&^archiveTag | tag
		r.scores[s] = 0
	}
}

// admit stores s, whose rank is set, if enough members rank below it.
func (r *scored) admit(s slot) {
	for r.room.lacks(&r.heap.set, s) {
		lowest := r.heap.lowest()
		if r.heap.ranks[lowest] > r.heap.ranks[s] {
			return
		}
		r.heap.remove(lowest)
	}
	r.heap.push(s)
}

func (r *scored) persist(c *persist.Codec) {
	persist.FloatArray(c, r.scores)
	persist.IntArray(c, r.archive)
}
