package network

import (
	"math"

	"github.com/hitcurve/hitcurve/estimator/che"
)

// merged is the gaps in the sum of independent streams. An object is idle in the
// sum when it is idle in each, so with n streams of each feed
//
//	1 − Age = Π (1 − Ageᵢ)ⁿ
type merged []feed

// feed is count like streams, each with a share of the sum's requests.
type feed struct {
	count, share float64
	gaps         che.Gaps
	mean         float64  // of gaps: 1, but for the error of a table
	next         che.Gaps // the gap after the request at hand: gaps, unless more is known of it
}

// simplest returns the same gaps in the form that is quickest to evaluate.
func (m merged) simplest() che.Gaps {
	if len(m) == 1 && m[0].count == 1 {
		return m[0].next
	}
	for _, f := range m {
		if f.next != (che.Poisson{}) {
			return m
		}
	}
	return che.Poisson{}
}

func (m merged) Age(x float64) float64 { return 1 - m.idle(x) }

func (m merged) Survival(x float64) float64 {
	// One pass gathers the product of all idle probabilities, and the sum that it multiplies.
	product, sum := 1.0, 0.0
	for _, f := range m {
		idle := f.idle(x)
		product *= math.Pow(idle, f.count)
		sum += f.count * f.share * f.next.Survival(x*f.share) / idle
	}
	return min(sum*product, 1)
}

// idle is the probability that no stream has had a request for x.
func (m merged) idle(x float64) float64 {
	product := 1.0
	for _, f := range m {
		product *= math.Pow(f.idle(x), f.count)
	}
	return product
}

func (f feed) idle(x float64) float64 { return max(1-f.gaps.Age(x*f.share)/f.mean, 1e-100) }

// survival is the probability that a request of this feed begins a gap longer
// than x in the sum: its own gap is, and the other streams are idle.
func (f feed) survival(x, allIdle float64) float64 {
	return f.next.Survival(x*f.share) * allIdle / f.idle(x)
}
