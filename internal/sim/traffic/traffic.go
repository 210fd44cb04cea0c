// Package traffic generates endless, seeded streams of requests. The same seed
// gives the same stream, and a key's size depends on the key alone.
package traffic

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Request is one generated request.
type Request struct {
	Time float64 // seconds since the start; never falls
	Key  uint64
	Size int64
}

// Take ends a stream after count requests.
func Take(requests iter.Seq[Request], count int) iter.Seq[Request] {
	return func(yield func(Request) bool) {
		left := count
		for r := range requests {
			left--
			if left < 0 || !yield(r) {
				return
			}
		}
	}
}

// Catalogue is stationary traffic for a fixed set of objects. Key k, counted
// from 0, is requested in proportion to (k + 1 + Plateau)^−Zipf.
type Catalogue struct {
	Objects int
	Zipf    float64 // 0 is uniform
	Plateau float64 // Mandelbrot's shift
	Rate    float64 // requests a second for all objects; 0 is 1
	Gaps    Gaps    // nil is Poisson
	Sizes   Sizes   // nil is 1
}

// Requests returns the stream. It takes 8 bytes an object, or 24 with Gaps.
func (c Catalogue) Requests(seed uint64) iter.Seq[Request] {
	return func(yield func(Request) bool) {
		random := rand.New(rand.NewPCG(seed, 0x636174616c6f67))
		rates, total := make([]float64, c.Objects), 0.0
		for k := range rates {
			rates[k] = math.Pow((float64(k+1)+c.Plateau)/(1+c.Plateau), -c.Zipf)
			total += rates[k]
		}
		floats.Scale(cmp.Or(c.Rate, 1)/total, rates)
		next := independent
		if c.Gaps != nil {
			next = c.renewing
		}
		for time, key := range next(rates, random) {
			if !yield(Request{time, key, c.Sizes.Of(key)}) {
				return
			}
		}
	}
}

// independent draws each request's key afresh, which makes every key's requests a Poisson process.
func independent(rates []float64, random *rand.Rand) iter.Seq2[float64, uint64] {
	return func(yield func(float64, uint64) bool) {
		cumulative := floats.CumSum(rates, rates)
		total := cumulative[len(cumulative)-1]
		for time := 0.0; ; {
			time += random.ExpFloat64() / total
			if !yield(time, uint64(sort.SearchFloat64s(cumulative, random.Float64()*total))) {
				return
			}
		}
	}
}

// renewing merges one renewal process a key, each in its steady state from the start.
func (c Catalogue) renewing(rates []float64, random *rand.Rand) iter.Seq2[float64, uint64] {
	return func(yield func(float64, uint64) bool) {
		due := make(agenda[uint64], 0, len(rates))
		for key, rate := range rates {
			due.add(c.Gaps.first(random)/rate, uint64(key))
		}
		for yield(due[0].time, due[0].what) {
			due.postpone(due[0].time + c.Gaps.next(random)/rates[due[0].what])
		}
	}
}
