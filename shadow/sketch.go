package shadow

import (
	"cmp"
	"math"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// sketchCells is a judgement. A variance read from n cells has a relative error
// of about √(2/n), so a standard error is good to a tenth, for 384 bytes.
const sketchCells = 48

// sketch is a variance sketch: it measures the sampling error of a weighted sum
// over sampled keys. A key with chance p adds its weighted term times √(1 − p),
// with a random sign, to one of the cells. The dot product of two sketches then
// estimates the covariance of their sums, Σ (1 − p)·x·y / p² over the sampled keys
// (Horvitz and Thompson's estimator, in an AMS sketch). Sketches add and subtract
// as their sums do, which a sum of squares would not.
type sketch [sketchCells]float64

// projection is where and how strongly a key enters a sketch.
type projection struct {
	cell   uint8
	factor float64 // ±√(1 − p)
}

// projectionOf takes the weight of a key, which is 1/p.
func projectionOf(key uint64, weight float32) projection {
	if weight == 1 {
		return projection{}
	}
	const signBit = 1 << 63
	hash := key * 0xbf58476d1ce4e5b9 // an odd multiplier, from SplitMix64
	magnitude := math.Float64bits(math.Sqrt(float64(1 - 1/weight)))
	return projection{
		cell:   uint8((hash >> 32 & 0xffff) * sketchCells >> 16),
		factor: math.Float64frombits(magnitude | hash&signBit),
	}
}

// addTo enters a term. A sketch is nil until it has one that is not zero, which it never has while nothing is sampled.
// That saves most of the memory of a small site's checkpoints.
func (at projection) addTo(s **sketch, term float64) {
	if at.factor != 0 {
		sample.Ensure(s)[at.cell] += at.factor * term
	}
}

var emptySketch sketch

// orEmpty returns a sketch for reading.
func (s *sketch) orEmpty() *sketch { return cmp.Or(s, &emptySketch) }

func (s *sketch) clone() *sketch {
	if s == nil {
		return nil
	}
	return new(*s)
}

// plus returns s + scale·other. Either may be nil.
func (s *sketch) plus(scale float64, other *sketch) sketch {
	sum := *s.orEmpty()
	for i, term := range other.orEmpty() {
		sum[i] += scale * term
	}
	return sum
}

// keptPlus is plus for a sum that is kept, and so stays nil if it can.
func (s *sketch) keptPlus(scale float64, other *sketch) *sketch {
	if s == nil && other == nil {
		return nil
	}
	return new(s.plus(scale, other))
}

func (s *sketch) dot(other *sketch) (sum float64) {
	for i := range s {
		sum += s[i] * other[i]
	}
	return sum
}
