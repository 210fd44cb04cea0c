package network

import (
	"math"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/policy"
)

// unrepeated is the gaps of a stream of first requests.
var unrepeated = che.Tabulate([]float64{0}, []float64{1})

// blend is the gaps of a miss stream, after Blefari Melazzi et al., "A general,
// tractable and accurate model for a cascade of LRU caches". A miss that stores
// nothing is followed by an ordinary gap. One that stores the object is followed
// by a stay with hits, and then a last gap that ends in the next miss.
type blend struct {
	ordinary, afterStoring che.Gaps
	stored                 float64 // the share of the second kind
	dead                   float64 // the time below which there is none of that kind
}

func unblended(gaps che.Gaps) blend { return blend{ordinary: gaps, afterStoring: gaps} }

func (b blend) Survival(x float64) float64 {
	return (1-b.stored)*b.ordinary.Survival(x) + b.stored*b.afterStoring.Survival(x)
}

func (b blend) Age(x float64) float64 {
	return (1-b.stored)*b.ordinary.Age(x) + b.stored*b.afterStoring.Age(x)
}

func (b blend) simplest() che.Gaps {
	switch b.stored {
	case 0:
		return b.ordinary
	case 1:
		return b.afterStoring
	}
	return b
}

// rescaled is gaps in another unit, which is unit times their own.
type rescaled struct {
	gaps che.Gaps
	unit float64
}

func (r rescaled) Survival(x float64) float64 { return r.gaps.Survival(x * r.unit) }
func (r rescaled) Age(x float64) float64      { return r.gaps.Age(x*r.unit) / r.unit }

// misses returns the gaps of what a cache with characteristic time t passes on.
// ordinary is the gaps of its arrivals after a miss that stores nothing.
func (g grid) misses(c che.Class, ordinary che.Gaps, spec policy.Spec, t float64, p che.Presence) blend {
	miss := max(1-p.Hit, leastMiss)
	switch {
	case p.Hit == 0, math.IsInf(t, 1) && p.Occupancy < 1:
		return unblended(ordinary)
	case math.IsInf(t, 1):
		return unblended(unrepeated)
	}
	var cycle missCycle
	switch spec.Kind {
	case policy.FIFO:
		cycle = missCycle{dead: t, last: overshoot(c, t, t)}
	case policy.Random, policy.KRandom:
		cycle = missCycle{stay: stay{1, t}, last: overshoot(c, t, 0)}
	case policy.LRFU: // as an LRU cache whose stays have as many hits
		cycle = idleCycle(c, g.exceededBy(c, p.Insertion/(p.Hit+p.Insertion)))
	default:
		cycle = idleCycle(c, t)
	}
	afterStoring := g.tabulate(c, c.Rate*miss, cycle.dead, cycle.dead, cycle.survival())
	return blend{
		ordinary:     rescaled{gaps: ordinary, unit: 1 / miss},
		afterStoring: afterStoring.Gaps,
		stored:       storedOnMiss(spec, c, p),
		dead:         cycle.dead,
	}
}

// storedOnMiss is the probability that a miss stores the object. The policy says
// it where it can, as a popular object's misses are lost in rounding.
func storedOnMiss(spec policy.Spec, c che.Class, p che.Presence) float64 {
	switch spec.Kind {
	case policy.LRU, policy.QLRU, policy.FIFO, policy.Random:
		return (1 - c.Refusal) * admission(spec)
	}
	return min(p.Insertion/max(1-p.Hit, leastMiss), 1)
}

// missCycle is the time from a miss that stores the object to the next miss: the
// sum of a stay and a last gap.
type missCycle struct {
	stay stay
	last func(t float64) float64 // the survival function of the last gap, from dead on
	dead float64                 // the last gap is at least this long
}

// idleCycle is equation 5 of the paper: any number of gaps up to t, and then one
// that is longer. The mean and variance are those of its equations 6 and 7.
func idleCycle(c che.Class, t float64) missCycle {
	long := max(c.Gaps.Survival(c.Rate*t), leastMiss)
	last := func(u float64) float64 { return c.Gaps.Survival(c.Rate*u) / long }
	return missCycle{stay: shortGaps(c, t).repeated(1, long), last: last, dead: t}
}

// overshoot is the survival function of dead plus the wait for the first request
// more than t after a miss. That ends the first gap, or else one that began at a
// hit, and the hits are taken to be spread evenly. For Poisson traffic it is exact.
func overshoot(c che.Class, t, dead float64) func(float64) float64 {
	x := c.Rate * t
	perAge := (1 - c.Gaps.Survival(x)) / c.Gaps.Age(x)
	return func(u float64) float64 {
		wait := c.Rate * (u - dead)
		return c.Gaps.Survival(x+wait) + perAge*(c.Gaps.Age(x+wait)-c.Gaps.Age(wait))
	}
}

// survival returns the cycle's survival function, to be called at rising times.
// Adding an exponential time of mean μ to one with survival function S gives E,
// where μE′ = S − E; that is solved exactly for an S that is straight between calls.
func (m missCycle) survival() func(t float64) float64 {
	at := m.dead
	last, delayed := 1.0, 1.0 // S and E at that time
	return func(t float64) float64 {
		if t <= at {
			return 1
		}
		next := m.last(t)
		if m.stay.share > 0 {
			step := (t - at) / m.stay.mean
			faded := -math.Expm1(-step)
			delayed = next + (delayed-last)*(1-faded) + (last-next)*faded/step
		}
		at = t
		last = next
		return last + m.stay.share*(delayed-last)
	}
}
