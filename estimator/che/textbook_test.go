package che_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/sim/exact"
	"github.com/hitcurve/hitcurve/internal/sim/traffic"
	"github.com/hitcurve/hitcurve/policy"
	"github.com/hitcurve/hitcurve/test/need"
)

const million = 1_000_000

var (
	modelledPolicies = strings.Fields("lru fifo random qlru:0.1 klru:2 klru:3 krandom:2 lfu lrfu:0.0001")
	hyper10          = che.HyperExponential{Z: 10}
)

func specOf(t testing.TB, name string) policy.Spec {
	t.Helper()
	spec, err := policy.Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func solved(t testing.TB, name string, w che.Workload, capacity float64) che.Solution {
	t.Helper()
	solution, err := che.Solve(specOf(t, name), w, capacity)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

// simulated counts the second half of the requests.
func simulated(t testing.TB, name string, requests []traffic.Request, capacity int64) float64 {
	t.Helper()
	cache, err := exact.New(specOf(t, name), capacity, 1)
	if err != nil {
		t.Fatal(err)
	}
	hits, counted := 0.0, len(requests)/2
	for i, r := range requests {
		if cache.Request(r.Key, r.Size) && i >= counted {
			hits++
		}
	}
	return hits / float64(len(requests)-counted)
}

func TestTextbookModelsMatchSimulation(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 47 million requests")
	}
	for name, c := range map[string]struct {
		objects, capacity, requests int
		model                       che.Gaps
		generator                   traffic.Gaps
	}{
		"poisson": {objects: million, capacity: 1000, requests: 2 * million, model: che.Poisson{}},
		"hyper-exponential": {
			objects: million, capacity: 1000, requests: 2 * million,
			model: hyper10, generator: traffic.Bursts{Z: 10},
		},
		"lognormal": {
			objects: 20000, capacity: 400, requests: 600_000,
			model: che.Lognormal{Sigma: 1.5}, generator: traffic.LognormalGaps{Sigma: 1.5},
		},
		"pareto": {
			objects: 20000, capacity: 400, requests: 600_000,
			model: che.Pareto{Shape: 1.8}, generator: traffic.ParetoGaps{Shape: 1.8},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			catalogue := traffic.Catalogue{Objects: c.objects, Zipf: 0.8, Gaps: c.generator}
			requests := slices.Collect(traffic.Take(catalogue.Requests(1), c.requests))
			for _, policy := range modelledPolicies {
				got := solved(t, policy, che.Zipf(int64(c.objects), 0.8, 0, c.model), float64(c.capacity)).HitRatio
				want := simulated(t, policy, requests, int64(c.capacity))
				t.Logf("%s: %.4f, simulated %.4f", policy, got, want)
				if math.Abs(got-want) > 0.01 {
					t.Errorf("%s is more than 1 point off", policy)
				}
			}
		})
	}
}

func TestFIFOEqualsRandomOnlyUnderPoisson(t *testing.T) {
	difference := func(gaps che.Gaps) float64 {
		w := che.Zipf(million, 0.8, 0, gaps)
		return solved(t, "fifo", w, 10000).HitRatio - solved(t, "random", w, 10000).HitRatio
	}
	// Hyper-1 is Poisson too, but goes through the numerical forms.
	for _, gaps := range []che.Gaps{che.Poisson{}, che.HyperExponential{Z: 1}} {
		if d := difference(gaps); math.Abs(d) > 1e-5 {
			t.Errorf("%T: they differ by %g", gaps, d)
		}
	}
	if d := difference(hyper10); d < 0.005 {
		t.Errorf("under bursts FIFO is ahead by only %g", d)
	}
}

func TestFiltersApproachLFU(t *testing.T) {
	w := che.Zipf(million, 0.8, 0, che.Poisson{})
	lfu := solved(t, "lfu", w, 1000).HitRatio
	for _, series := range []string{
		"lru qlru:0.1 qlru:0.01 qlru:0.0001 qlru:0.00000001",
		"lru klru:2 klru:3 klru:4 klru:6",
	} {
		behind := math.Inf(1)
		for name := range strings.FieldsSeq(series) {
			next := lfu - solved(t, name, w, 1000).HitRatio
			if next <= 0 || next >= behind {
				t.Errorf("%s is %.4f behind LFU, after %.4f", name, next, behind)
			}
			behind = next
		}
		if behind > 0.01 {
			t.Errorf("%s ends %.4f behind LFU", series, behind)
		}
	}
}

func TestTwoLRUBeatsQLRUUnderBursts(t *testing.T) {
	w := che.Zipf(million, 0.8, 0, hyper10)
	for _, capacity := range []float64{100, 1000, 10000, 100000} {
		for _, rival := range []string{"qlru:0.1", "qlru:0.01", "lfu"} {
			a, b := solved(t, "klru:2", w, capacity).HitRatio, solved(t, rival, w, capacity).HitRatio
			if a <= b {
				t.Errorf("at %v: 2-LRU gives %.4f, and %s %.4f", capacity, a, rival, b)
			}
		}
	}
}

func TestTheChainOfTwoStagesIsThePapersFormula(t *testing.T) {
	w := che.Zipf(10000, 0.8, 0, hyper10)
	first, second := solved(t, "lru", w, 300), solved(t, "klru:2", w, 300)
	for i, c := range w {
		a, b := 1-c.Gaps.Survival(c.Rate*first.Time), c.Gaps.Survival(c.Rate*second.Time)
		if got, want := second.Classes[i].Hit, 1-(1+a)*b/(a+b); math.Abs(got-want) > 1e-9 {
			t.Fatalf("class %d: got %v, want %v", i, got, want)
		}
	}
}

func TestEveryModelFillsTheCacheAndRisesWithIt(t *testing.T) {
	measured := che.Tabulate([]float64{0, 0.1, 0.1, 2}, []float64{1, 0.7, 0.5, 0.1})
	for _, gaps := range []che.Gaps{
		che.Poisson{}, che.HyperExponential{Z: 1000}, che.Lognormal{Sigma: 0.1}, che.Pareto{Shape: 1.1}, measured,
	} {
		for _, exponent := range []float64{0, 3} {
			w := che.Zipf(60, exponent, 2, gaps)
			for _, name := range modelledPolicies {
				previous := 0.0
				for _, capacity := range []float64{1, 10, 59} {
					s := solved(t, name, w, capacity)
					stored := 0.0
					for i, p := range s.Classes {
						stored += w[i].Count * p.Occupancy
					}
					// Gaps as regular as a clock's may never be short enough to pass a filter stage.
					starved := name[0] == 'k' && gaps == che.Lognormal{Sigma: 0.1} && stored < capacity
					filled := starved || math.Abs(stored/capacity-1) < 1e-3
					rises := s.HitRatio >= previous-1e-9 && s.HitRatio <= 1+1e-9
					if !filled || !rises {
						t.Errorf("%s, %T, Zipf %v, at %v: stores %v and hits %v, after %v",
							name, gaps, exponent, capacity, stored, s.HitRatio, previous)
					}
					previous = s.HitRatio
				}
			}
		}
	}
}

func TestWhenEverythingFitsOnlyFirstRequestsMiss(t *testing.T) {
	w := che.Zipf(100, 1, 0, che.Tabulate([]float64{0, 1}, []float64{1, 0.25}))
	for _, name := range []string{"lru", "fifo", "random", "lfu", "lrfu:0.01"} {
		if s := solved(t, name, w, 100); math.Abs(s.HitRatio-0.75) > 1e-4 || !math.IsInf(s.Time, 1) {
			t.Errorf("%s: hit ratio %v at time %v", name, s.HitRatio, s.Time)
		}
	}
}

func TestSizesWeighOnTheCapacity(t *testing.T) {
	w := che.Workload{
		{Count: 100, Rate: 1, Size: 1, Gaps: che.Poisson{}},
		{Count: 100, Rate: 1, Size: 9, Gaps: che.Poisson{}},
		{Count: 200, Rate: 1, Size: 101, Gaps: che.Poisson{}},
	}
	// LRU holds a tenth of the 200 objects that fit, and LFU all the smallest.
	for name, want := range map[string]float64{"lru": 0.05, "lfu": 0.25} {
		s := solved(t, name, w, 100)
		if math.Abs(s.HitRatio-want) > 1e-6 || math.Abs(s.ByteHitRatio-100.0/21200) > 1e-6 {
			t.Errorf("%s: got %v, and %v by bytes", name, s.HitRatio, s.ByteHitRatio)
		}
	}
}

func TestSmallCacheFormsAreTheLimitOfTheModels(t *testing.T) {
	w := che.Zipf(million, 0.3, 0, che.Poisson{})
	for _, name := range strings.Fields("lru fifo random qlru:0.3 krandom:2") {
		got, err := che.SmallCache(specOf(t, name), w, 10)
		if want := solved(t, name, w, 10); err != nil || math.Abs(got.HitRatio/want.HitRatio-1) > 0.05 {
			t.Errorf("%s: got %g (%v), want %g", name, got.HitRatio, err, want.HitRatio)
		}
		if _, err := che.SmallCache(specOf(t, name), w, 100_000); err == nil {
			t.Errorf("%s: a large cache was accepted", name)
		}
	}
}

// The paper's form for k-LRU needs λT₂ to be small. But T₂ is 1/Σp² requests at
// any small capacity, so λT₂ is at least 1 for the most popular object.
func TestSmallCacheFormUnderratesKLRU(t *testing.T) {
	need.Time(t)
	w := che.Zipf(3000, 0.3, 0, che.Poisson{})
	closed, err := che.SmallCache(specOf(t, "klru:2"), w, 10)
	chain := solved(t, "klru:2", w, 10).HitRatio
	catalogue := traffic.Catalogue{Objects: 3000, Zipf: 0.3}
	want := simulated(t, "klru:2", slices.Collect(traffic.Take(catalogue.Requests(1), 2*million)), 10)
	t.Log(closed.HitRatio, chain, want)
	if err != nil || closed.HitRatio > 0.9*want || math.Abs(chain/want-1) > 0.1 {
		t.Errorf("the chain should be right, and the closed form more than a tenth too low: %v", err)
	}
}

func TestShotNoiseCorrectionReducesTheError(t *testing.T) {
	need.Time(t)
	// Light tails, so that a short simulation is precise.
	rate, lifespan := che.Lomax{Shape: 5, Scale: 100}, che.Lomax{Shape: 5, Scale: 0.4}
	generator := traffic.ShotNoise{Arrivals: 50, Rate: traffic.Lomax(rate), Lifespan: traffic.Lomax(lifespan)}
	want := simulated(t, "lru", slices.Collect(traffic.Take(generator.Requests(1), 2*million)), 5)
	w := che.ShotNoise(50, rate, lifespan)
	limit := solved(t, "lru", w, 5).HitRatio
	corrected, err := che.CorrectedLRU(w, 5)
	t.Log(limit, corrected.HitRatio, want)
	if err != nil || math.Abs(corrected.HitRatio-want) > min(0.005, math.Abs(limit-want)/3) {
		t.Errorf("the correction did not help enough: %v", err)
	}
}

func TestWhatHasNoModelIsRefused(t *testing.T) {
	w := che.Zipf(10, 1, 0, che.Poisson{})
	for _, c := range []struct {
		policy   string
		w        che.Workload
		capacity float64
	}{
		{policy: "sieve", w: w, capacity: 1},
		{policy: "lru", w: w, capacity: 0},
		{policy: "lru", w: w, capacity: math.NaN()},
		{policy: "lru", w: nil, capacity: 1},
		{policy: "lru", w: che.Workload{{Count: 1, Rate: 1}}, capacity: 1},
	} {
		if _, err := che.Solve(specOf(t, c.policy), c.w, c.capacity); err == nil {
			t.Errorf("accepted %+v", c)
		}
	}
}

func BenchmarkTextbook(b *testing.B) {
	w := che.Zipf(million, 0.8, 0, hyper10)
	for _, name := range append(modelledPolicies, "klru:8") {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				solved(b, name, w, 10000)
			}
		})
	}
}
