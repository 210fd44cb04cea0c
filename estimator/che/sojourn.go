package che

import (
	"math"
	"slices"
)

// Sojourn is the mean time from an object's insertion in an LRU cache to its
// eviction, by two models.
type Sojourn struct{ Che, ClosedForm float64 }

// Sojourns returns the sojourn time of an object of each class. The traffic is
// Poisson, the classes are by falling rate, and the cache holds a number of
// objects that is at least 1 and less than all of them.
func Sojourns(w Workload, capacity float64) []Sojourn {
	sojourns := make([]Sojourn, len(w))
	for i := range w {
		others := slices.Clone(w)
		others[i].Count--
		sojourns[i] = Sojourn{
			Che:        cheSojourn(w[i].Rate, others, capacity),
			ClosedForm: closedFormSojourn(w[i].Rate, others, capacity),
		}
	}
	return sojourns
}

// cheSojourn is occupancy over insertions, (1/miss − 1)/λ, with miss = E[e^(−λT)].
// A fixed T gives the usual (e^(λT) − 1)/λ, but T varies in a small cache: it is
// the wait for C other objects, and is taken as gamma with that wait's moments.
func cheSojourn(rate float64, others Workload, capacity float64) float64 {
	t := solveLRU(others, capacity, 0).Time
	if math.IsInf(t, 1) {
		// The cache holds all the other objects, and the mean count of those requested
		// never gets there. So wait for half an object less.
		halves := slices.Clone(others)
		for i := range halves {
			halves[i].Count *= 2
		}
		t = solveLRU(halves, 2*capacity-1, 0).Time
	}
	var variance, slope float64 // the variance of the count of distinct objects at t, and how fast its mean rises
	for _, c := range others {
		absent := math.Exp(-c.Rate * t)
		variance += c.Count * absent * (1 - absent)
		slope += c.Count * absent * c.Rate
	}
	scale := variance / (slope * slope) / t
	return math.Expm1(t/scale*math.Log1p(rate*scale)) / rate
}

// closedFormSojourn is equation 20 of Liu et al., "Modeling the sojourn time of
// items for in-network cache based on LRU policy", for a capacity x:
//
//	(1 − r^(σ+x))/λ − x·r^(σ+x)/(b + λ) + (ρ + x)(1 − rˣ)/b − (1 − rˣ)(1 − r^(ρ+x))/λ
//
// with r = b/(b + λ). The paper fits σ and ρ to its simulations and finds both
// close to x, which is used here. b, the rate of the requests that push the
// object down, is the middle of the range in its equations 9 and 10.
func closedFormSojourn(rate float64, others Workload, x float64) float64 {
	b := others.Rate()
	above := x - 1
	for _, c := range others {
		count := min(c.Count, above)
		b -= count * c.Rate / 2
		above -= count
	}
	r := math.Pow(b/(b+rate), x)
	return (1-r*r)/rate - x*r*r/(b+rate) + 2*x*(1-r)/b - (1-r)*(1-r*r)/rate
}
