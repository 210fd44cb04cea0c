package traffic

import (
	"iter"
	"math/rand/v2"
)

// ShotNoise is a changing catalogue. Documents appear as a Poisson process, and
// each gets Poisson requests at a rate of its own until its lifespan ends.
// Keys count the documents from 0.
type ShotNoise struct {
	Arrivals float64 // documents a second
	Rate     Lomax   // a document's requests a second
	Lifespan Lomax   // seconds; Shape is above 1
	Sizes    Sizes   // nil is 1
}

// document is one that is alive. The zero value stands for the next to appear.
type document struct {
	key       uint64
	rate, end float64
}

// Requests returns the stream, which starts in its steady state. It takes 32
// bytes for each document that is alive.
func (s ShotNoise) Requests(seed uint64) iter.Seq[Request] {
	return func(yield func(Request) bool) {
		random := rand.New(rand.NewPCG(seed, 0x73686f74))
		var due agenda[document]
		var published uint64
		publish := func(now float64, lifespan Lomax) {
			d := document{published, s.Rate.draw(random), now + lifespan.draw(random)}
			published++
			if first := now + random.ExpFloat64()/d.rate; first < d.end {
				due.add(first, d)
			}
		}
		// What is left of a Lomax lifespan, seen from a random moment, is Lomax too.
		for range int(s.Arrivals * s.Lifespan.Scale / (s.Lifespan.Shape - 1)) {
			publish(0, Lomax{s.Lifespan.Shape - 1, s.Lifespan.Scale})
		}
		due.add(random.ExpFloat64()/s.Arrivals, document{})
		for {
			now, d := due[0].time, due[0].what
			if d == (document{}) {
				due.postpone(now + random.ExpFloat64()/s.Arrivals)
				publish(now, s.Lifespan)
				continue
			}
			if !yield(Request{now, d.key, s.Sizes.Of(d.key)}) {
				return
			}
			if next := now + random.ExpFloat64()/d.rate; next < d.end {
				due.postpone(next)
			} else {
				due.drop()
			}
		}
	}
}
