package traffic

import (
	"iter"
	"math"
	"math/rand/v2"
)

// Days is the traffic of a site over days: a load that swings with the time of day, a lasting
// catalogue, objects that appear and fade, objects that are asked for once, and bursts.
// The shares are of all requests, and the lasting catalogue has the rest.
type Days struct {
	Rate  float64 // requests a second, on average
	Swing float64 // the rate runs from 1 − Swing to 1 + Swing times that

	Objects float64 // in the lasting catalogue, and in each edition of the fading one
	Zipf    float64 // not 1

	Fading  float64 // the share for objects that fade
	Edition float64 // seconds in which each of those is succeeded by a new one
	Age     Lomax   // seconds from such an object's appearance to a request for it

	Once   float64 // the share for objects that are new, and come again only in a burst
	Bursts float64 // the share that repeats one of the last few thousand requests

	Sizes Sizes // nil is 1
}

// Requests returns the stream, which starts in its steady state and takes almost no memory.
func (d Days) Requests(seed uint64) iter.Seq[Request] {
	return func(yield func(Request) bool) {
		const day, remembered = 86400, 4096
		random := rand.New(rand.NewPCG(seed, 0x64617973))
		phase := 2 * math.Pi * random.Float64()
		var recent [remembered]uint64
		var now float64
		for count := 0; ; count++ {
			now += random.ExpFloat64() / (d.Rate * (1 + d.Swing*math.Sin(phase+2*math.Pi*now/day)))
			var key uint64
			switch kind := random.Float64(); {
			case kind < d.Bursts && count >= remembered:
				back := int(math.Pow(remembered, random.Float64()))
				key = recent[(count-back)%remembered]
			case kind < d.Bursts+d.Once:
				key = random.Uint64()
			case kind < d.Bursts+d.Once+d.Fading:
				key = d.fadingKey(now, random)
			default:
				key = d.rank(random)
			}
			recent[count%remembered] = key
			if !yield(Request{Time: now, Key: key, Size: d.Sizes.Of(key)}) {
				return
			}
		}
	}
}

// rank draws from Zipf's law, by inverting its continuous form.
func (d Days) rank(random *rand.Rand) uint64 {
	power := 1 - d.Zipf
	return uint64(math.Pow(1+random.Float64()*(math.Pow(d.Objects, power)-1), 1/power))
}

// fadingKey puts an edition's number above a rank. Each rank changes editions at a moment of its own.
func (d Days) fadingKey(now float64, random *rand.Rand) uint64 {
	const rankBits, firstEdition = 40, 1 << 20
	rank := d.rank(random)
	_, offset := math.Modf(float64(rank) * math.Phi)
	edition := max(firstEdition+(now-d.Age.draw(random))/d.Edition+offset, 1)
	return uint64(edition)<<rankBits | rank
}
