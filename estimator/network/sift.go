package network

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/hitcurve/hitcurve/estimator/che"
)

// stay is a time that is exponential with some mean for a share of the time, and otherwise 0.
type stay struct{ share, mean float64 }

// moments holds E[X; X ≤ t] and E[X²; X ≤ t] for the gaps X of a stream.
type moments struct{ first, second float64 }

// repeated returns the sum of the gaps before the one that ends a run. A gap up
// to t continues the run with probability goesOn, and ends is the probability
// that a gap ends it. The endless convolution for this sum is replaced by the
// stay that has its mean and variance.
func (m moments) repeated(goesOn, ends float64) stay {
	if !(goesOn*m.first > 0) {
		return stay{}
	}
	total := goesOn * m.first / ends
	mean := total + max(m.second, 0)/(2*m.first)
	return stay{total / mean, mean}
}

// shortGaps integrates E[X²; X ≤ t] = 2∫₀ᵗ u·(S(u) − S(t)) du over the cube root
// of u, which sees gaps far shorter than t.
func shortGaps(c che.Class, t float64) moments {
	long := c.Gaps.Survival(c.Rate * t)
	m := moments{first: c.Gaps.Age(c.Rate*t)/c.Rate - t*long}
	for i, root := range gauss.points {
		u := t * root * root * root
		m.second += gauss.weights[i] * 6 * u * (c.Gaps.Survival(c.Rate*u) - long) * t * root * root
	}
	return m
}

// gauss is Gauss-Legendre quadrature on [0, 1].
var gauss = func() (rule struct{ points, weights [8]float64 }) {
	quad.Legendre{}.FixedLocations(rule.points[:], rule.weights[:], 0, 1)
	return rule
}()

// thin returns a random share of a stream's requests.
func (g grid) thin(c che.Class, share float64) che.Class {
	if share > 1-1e-6 || c.Gaps == (che.Poisson{}) || c.Gaps == unrepeated || math.IsInf(g.finest, 1) {
		c.Rate *= share
		return c
	}
	return g.sift(c, g.farthest(), share)
}

// sift returns the requests that come after a gap longer than long, and a random
// share of the others. For the time to the next of them to be within t, the gaps
// that are dropped on the way must each be, so their sum is fitted afresh for each t.
func (g grid) sift(c che.Class, long, share float64) che.Class {
	c = g.flatten(c)
	beyond := c.Gaps.Survival(c.Rate * long)
	passing := func(t float64) float64 { // the probability that a gap is within t and passes
		survival := c.Gaps.Survival(c.Rate * t)
		return share*(1-max(survival, beyond)) + max(beyond-survival, 0)
	}
	rate := c.Rate * (beyond + share*(1-beyond))
	if rate < 1e-9*c.Rate || math.IsInf(g.finest, 1) {
		c.Rate = rate
		c.Gaps = unrepeated
		return c
	}
	return g.tabulate(c, rate, 0, long, func(t float64) float64 {
		ends := 1 - (1-share)*(1-c.Gaps.Survival(c.Rate*min(t, long)))
		dropped := shortGaps(c, min(t, long)).repeated(1-share, ends)
		within := (1 - dropped.share) * passing(t)
		if dropped.share > 0 {
			inTime := -math.Expm1(-t / dropped.mean)
			for i, p := range gauss.points {
				within += dropped.share * inTime * gauss.weights[i] * passing(t+dropped.mean*math.Log1p(-p*inTime))
			}
		}
		return 1 - within/ends
	})
}
