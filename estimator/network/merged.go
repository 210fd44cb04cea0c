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
}

// simplest returns the same gaps in the form that is quickest to evaluate.
func (m merged) simplest() che.Gaps {
	if len(m) == 1 && m[0].count == 1 {
		return m[0].gaps
	}
	for _, f := range m {
		if f.gaps != (che.Poisson{}) {
			return m
		}
	}
	return che.Poisson{}
}

func (m merged) Age(x float64) float64 { return 1 - m.idle(x) }

func (m merged) Survival(x float64) float64 {
	idle, sum := m.idle(x), 0.0
	for _, f := range m {
		sum += f.count * f.share * f.survival(x, idle)
	}
	return min(sum, 1)
}

// idle is the probability that no stream has had a request for x.
func (m merged) idle(x float64) float64 {
	product := 1.0
	for _, f := range m {
		product *= math.Pow(f.idle(x), f.count)
	}
	return product
}

func (f feed) idle(x float64) float64 { return max(1-f.gaps.Age(x*f.share), 1e-100) }

// survival is the probability that a request of this feed ends a gap longer than
// x in the sum: its own gap is, and the other streams are idle.
func (f feed) survival(x, allIdle float64) float64 {
	return f.gaps.Survival(x*f.share) * allIdle / f.idle(x)
}
