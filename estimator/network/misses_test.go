package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/sim/traffic"
	"github.com/hitcurve/hitcurve/policy"
)

var gapKinds = map[che.Gaps]traffic.Gaps{
	che.Poisson{}:               nil,
	che.HyperExponential{Z: 10}: traffic.Bursts{Z: 10},
	che.Lognormal{Sigma: 1.5}:   traffic.LognormalGaps{Sigma: 1.5},
}

// distance is the most by which a stream's survival function differs from that
// of the requests for one object that pass a filter.
func distance(stream che.Class, gaps traffic.Gaps, passes func(now, gap float64) bool) (most float64) {
	var passed []float64
	var last, lastPassed float64
	for r := range traffic.Take(traffic.Catalogue{Objects: 1, Gaps: gaps}.Requests(1), 400_000) {
		if passes(r.Time, r.Time-last) {
			passed, lastPassed = append(passed, r.Time-lastPassed), r.Time
		}
		last = r.Time
	}
	slices.Sort(passed)
	for i, gap := range passed {
		most = max(most, math.Abs(1-float64(i)/float64(len(passed))-stream.Gaps.Survival(gap*stream.Rate)))
	}
	return most
}

func TestLRUMissStreamMatchesATimer(t *testing.T) {
	for model, generator := range gapKinds {
		for _, time := range []float64{0.1, 1, 3} {
			c := che.Class{Count: 1, Rate: 1, Size: 1, Gaps: model}
			p := c.Admitted(time, 1)
			misses := che.Class{
				Rate: 1 - p.Hit, Gaps: grid{0.001}.misses(c, model, policy.Spec{Kind: policy.LRU}, time, p),
			}
			d := distance(misses, generator, func(_, gap float64) bool { return gap > time })
			t.Logf("%T, T = %v: %.4f", model, time, d)
			if d > 0.015 || math.Abs(misses.Gaps.Age(longestGap)-1) > 0.01 {
				t.Errorf("%T, T = %v: off by %.3f, with a mean of %.3f", model, time, d, misses.Gaps.Age(longestGap))
			}
		}
	}
}

func TestThinnedStreamMatchesACoin(t *testing.T) {
	for model, generator := range gapKinds {
		for _, share := range []float64{0.05, 0.5} {
			coin := rand.New(rand.NewPCG(1, 2))
			thinned := grid{0.001}.thin(che.Class{Rate: 1, Gaps: model}, share)
			d := distance(thinned, generator, func(float64, float64) bool { return coin.Float64() < share })
			t.Logf("%T, share %v: %.4f", model, share, d)
			if d > 0.015 {
				t.Errorf("%T, share %v: off by %.3f", model, share, d)
			}
		}
	}
}
