package che

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/core/sample"
)

// admissions are the probabilities of storing a miss that Earlier keeps track of.
var admissions = [...]float32{1, 0.4, 0.1, 0.025}

// Earlier sums up the requests of a key that are no longer kept as events.
type Earlier struct {
	Requests float32
	Last     float32 // the position of the latest
	// reach is, for each of admissions, the least T at which q-LRU held the key
	// just after that request: the longest gap since a random draw last admitted it.
	reach [len(admissions)]float32
}

// Add takes in the key's next request.
func (e *Earlier) Add(at float32, seed uint32) {
	draw := sample.Uniform(sample.Mix(uint64(seed)<<32 | uint64(e.Requests)))
	for i, q := range admissions {
		switch {
		case draw < q:
			e.reach[i] = 0
		case e.Requests == 0:
			e.reach[i] = math.MaxFloat32
		default:
			e.reach[i] = max(e.reach[i], at-e.Last)
		}
	}
	e.Requests++
	e.Last = at
}

// heldFrom returns the least T at which q-LRU still held the key at a position.
func (e *Earlier) heldFrom(at, q float32) float32 {
	nearest := 0
	for nearest < len(admissions)-1 && q*q < admissions[nearest]*admissions[nearest+1] {
		nearest++
	}
	return max(e.reach[nearest], at-e.Last)
}
