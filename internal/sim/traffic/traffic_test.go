package traffic

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"testing"
)

func TestStreamsAreSeededAndInOrder(t *testing.T) {
	for name, requests := range map[string]func(uint64) iter.Seq[Request]{
		"poisson":    Catalogue{Objects: 1000, Zipf: 1}.Requests,
		"bursts":     Catalogue{Objects: 1000, Zipf: 1, Gaps: Bursts{10}, Sizes: LognormalSizes(1000, 1)}.Requests,
		"shot noise": ShotNoise{Arrivals: 100, Rate: Lomax{3, 10}, Lifespan: Lomax{3, 2}}.Requests,
	} {
		take := func(seed uint64) []Request { return slices.Collect(Take(requests(seed), 5000)) }
		got := take(1)
		if len(got) != 5000 || !slices.Equal(got, take(1)) || slices.Equal(got, take(2)) {
			t.Errorf("%s: the seed does not decide the stream", name)
		}
		if !slices.IsSortedFunc(got, func(a, b Request) int { return cmp.Compare(a.Time, b.Time) }) {
			t.Errorf("%s: time falls", name)
		}
	}
}

// Each object gets two requests on average, so a start that is not steady would show.
func TestRateAndPopularityHoldFromTheStart(t *testing.T) {
	const objects, count = 100_000, 200_000
	for _, gaps := range []Gaps{nil, Bursts{5}, LognormalGaps{1}, ParetoGaps{2.5}} {
		requests := slices.Collect(Take(Catalogue{Objects: objects, Zipf: 0.5, Rate: 50, Gaps: gaps}.Requests(1),
			count))
		rate := count / requests[count-1].Time
		// With an exponent of ½, the first quarter of the objects gets half the requests.
		share := float64(len(slices.DeleteFunc(requests, func(r Request) bool { return r.Key >= objects/4 }))) / count
		if math.Abs(rate/50-1) > 0.02 || math.Abs(share-0.5) > 0.01 {
			t.Errorf("%T: rate %.2f, share %.3f", gaps, rate, share)
		}
	}
}

func TestShotNoiseHasItsMeanRate(t *testing.T) {
	requests := slices.Collect(Take(ShotNoise{Arrivals: 20000, Rate: Lomax{5, 8}, Lifespan: Lomax{5, 12}}.Requests(1),
		200_000))
	if rate := 200_000 / requests[len(requests)-1].Time; math.Abs(rate/(20000*2*3)-1) > 0.02 {
		t.Errorf("got %.0f requests a second", rate)
	}
}

func TestSizesFollowTheirDistribution(t *testing.T) {
	for name, c := range map[string]struct {
		sizes       Sizes
		median, top float64 // at 50% and 99%
	}{
		"lognormal": {LognormalSizes(8000, 1), 8000, 8000 * math.Exp(2.326)},
		"pareto":    {ParetoSizes(1000, 1, 1e9), 2000, 100_000},
	} {
		sizes := make([]float64, 100_000)
		for key := range sizes {
			sizes[key] = float64(c.sizes.Of(uint64(key)))
		}
		slices.Sort(sizes)
		if math.Abs(sizes[50_000]/c.median-1) > 0.02 || math.Abs(sizes[99_000]/c.top-1) > 0.1 {
			t.Errorf("%s: median %v, 99th percentile %v", name, sizes[50_000], sizes[99_000])
		}
	}
}
