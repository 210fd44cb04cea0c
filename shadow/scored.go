package shadow

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/state"
)

// scored is what LFU and LRFU have in common: each key has a score that outlives
// its eviction, and a missed object displaces only those that rank below it.
type scored struct {
	heap   *heap
	room   *room
	scores []float64 // by slot; 0 before the first request
	// archive keeps the scores of keys that have lost their slot, with part of the
	// hash in place of the last digits. The lowest on a shelf gives way.
	archive []uint64
}

const archiveTag, shelfCells = 0xffff, 4

func newScored(at site) scored {
	const cellsPerSlot = 2
	h := newHeap(at.pool)
	return scored{h, at.room, allocate[float64](&h.set, 1), allocate[uint64](&h.set, cellsPerSlot)}
}

func (r *scored) bodies() uint64 { return r.heap.bit }

// shelf returns the cells where a key's score may be, and its tag.
func (r *scored) shelf(s slot) (cells *[shelfCells]uint64, tag uint64) {
	key := r.heap.pool.keys.Key(s)
	shelf := (key & math.MaxUint32) * uint64(len(r.archive)/shelfCells) >> 32
	return (*[shelfCells]uint64)(r.archive[shelf*shelfCells:]), key >> 32 & archiveTag
}

// score returns what a key has earned so far.
func (r *scored) score(s slot) float64 {
	if score := r.scores[s]; score != 0 {
		return score
	}
	cells, tag := r.shelf(s)
	for i, cell := range cells {
		if cell&archiveTag == tag {
			cells[i] = 0
			return math.Float64frombits(cell &^ archiveTag)
		}
	}
	return 0
}

func (r *scored) forget(s slot) {
	if r.scores[s] == 0 {
		return
	}
	cells, tag := r.shelf(s)
	lowest := 0
	for i, cell := range cells {
		if cell < cells[lowest] {
			lowest = i
		}
	}
	cells[lowest], r.scores[s] = math.Float64bits(r.scores[s])&^archiveTag|tag, 0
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

func (r *scored) persist(c *state.Codec) {
	state.FloatArray(c, r.scores)
	state.IntArray(c, r.archive)
}
