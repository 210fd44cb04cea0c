package shadow

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/sim/exact"
)

// trials holds the errors of some estimates of one sum, each from another sample.
type trials struct{ plain, corrected, stated []float64 }

func (r *trials) add(plain, corrected, stated float64) {
	r.plain = append(r.plain, plain)
	r.corrected = append(r.corrected, corrected)
	r.stated = append(r.stated, stated)
}

func rootMeanSquare(values []float64) float64 {
	var sum float64
	for _, value := range values {
		sum += value * value
	}
	return math.Sqrt(sum / float64(len(values)))
}

// require checks that the corrected estimate is unbiased, has at most some error, and states its error.
func (r *trials) require(t *testing.T, atMost float64) {
	t.Helper()
	actual := rootMeanSquare(r.corrected)
	stated := rootMeanSquare(r.stated)
	t.Logf("error: plain %.0f, corrected %.0f, stated %.0f", rootMeanSquare(r.plain), actual, stated)
	requireMean(t, "the error", r.corrected, 0)
	if actual > atMost {
		t.Errorf("the error is %.0f, want at most %.0f", actual, atMost)
	}
	// The root mean square of n errors is itself uncertain by 1/√(2n).
	if margin := 3.5 / math.Sqrt(2*float64(len(r.corrected))); math.Abs(actual/stated-1) > margin {
		t.Errorf("the error is %.0f, and is stated as %.0f", actual, stated)
	}
}

// Each key has a number of misses in the control cache, and a multiple of that,
// plus noise, in the shadow. The best that a regression can do is then known.
func TestControlVariatesComeCloseToTheBestRegression(t *testing.T) {
	const keys, seeds = 20_000, 200
	for _, test := range []struct {
		level         int
		weight, slope float64
	}{
		{level: 2, weight: 4, slope: 2},
		{level: 2, weight: 32, slope: 2},
		{level: 2, weight: 32, slope: 0}, // a useless control must do little harm
		{level: 3, weight: 32, slope: 2}, // a control cache that samples
		{level: 4, weight: 32, slope: 2},
	} {
		t.Run(fmt.Sprintf("%+v", test), func(t *testing.T) {
			random := rand.New(rand.NewPCG(2, 2))
			inControl := make([]int, keys)
			inShadow := make([]float64, keys)
			var total, best float64
			controlRate := float64(sample.ControlRate(test.level))
			for i := range inControl {
				inControl[i] = random.IntN(5)
				explained, noise := test.slope*float64(inControl[i]), random.NormFloat64()
				inShadow[i] = explained + noise
				total += inShadow[i]
				// The control cache's own sampling error remains, and the noise that only the sample sees.
				best += (1/controlRate-1)*explained*explained + (test.weight-1)*noise*noise
			}

			var results trials
			for range seeds {
				var c controls
				var totals sample.ControlTotals
				misses := new(sketch)
				var estimate float64
				access := sample.Access{ControlMisses: 1 << test.level}
				for i := range inControl {
					draw := random.Float64()
					if draw < controlRate {
						totals[test.level].Misses += uint64(inControl[i])
					}
					if draw*test.weight >= 1 {
						continue
					}
					at := projectionOf(random.Uint64(), float32(test.weight))
					for range inControl[i] {
						c.note(&access, test.level, float32(test.weight), at)
					}
					at.addTo(&misses, test.weight*inShadow[i])
					estimate += test.weight * inShadow[i]
				}
				c = c.lessTotals(test.level, new(sample.ControlTotals), &totals)
				excess, stated := c.correct(*misses)
				results.add(estimate-total, estimate-excess-total, stated)
			}
			results.require(t, 1.2*math.Sqrt(best))
		})
	}
}

func exactMisses(t *testing.T, name string, capacity int64, seed uint64, keys []uint64, from int) (misses float64) {
	t.Helper()
	cache, err := exact.New(parse(t, name), capacity, seed)
	if err != nil {
		t.Fatal(err)
	}
	for i, key := range keys {
		if !cache.Request(key, 1) && i >= from {
			misses++
		}
	}
	return misses
}

// sampledTally plays keys through a small group and the control caches, as an engine does.
func sampledTally(spec Spec, capacity float64, seed uint64, keys []uint64, from int) Tally {
	const slots, perCheckpoint, hotKeys = 1024, 2000, 100
	group := NewGroup(capacity, slots, seed)
	group.Add(spec, 0, 0)
	control := new(sample.ControlCaches)
	control.Start()
	var start Tally
	here := func(at int) *sample.Point {
		return &sample.Point{LogicalTime: uint64(at), ControlTotals: control.Totals}
	}
	for i, key := range keys {
		if i%perCheckpoint == 0 {
			group.Checkpoint(here(i), 1)
		}
		if i == from {
			start = group.Read(nil, here(i))[0].Tally
		}
		hash := sample.Mix(key + 1 + seed<<32)
		a := sample.Access{
			Key:          hash,
			LogicalTime:  uint64(i),
			Size:         1,
			Life:         sample.Life{TTL: sample.Forever},
			Priority:     sample.Priority{Draw: sample.Uniform(hash << 8), Size: 1},
			ControlBytes: 1,
		}
		a.ControlMisses = control.Look(hash, a.Priority.Draw, 1, key < hotKeys)
		group.Play([]sample.Access{a})
	}
	return group.Read(nil, here(len(keys)))[0].Tally.Since(&start)
}

func TestASampledShadowStatesItsErrorAgainstExactSimulation(t *testing.T) {
	const capacity, requests, from, seeds = 8000, 120_000, 60_000, 60
	keys := zipfKeys(3, requests, 200_000)
	for _, name := range []string{"lru", "fifo"} {
		t.Run(name, func(t *testing.T) {
			want := exactMisses(t, name, capacity, 0, keys, from)
			const step = capacity / 10
			smaller := exactMisses(t, name, capacity-step, 0, keys, from)
			larger := exactMisses(t, name, capacity+step, 0, keys, from)
			slope := (smaller - larger) / (requests - from) / (2 * step)
			var results trials
			for seed := range uint64(seeds) {
				tally := sampledTally(Spec{Policy: parse(t, name)}, capacity, seed, keys, from)
				corrected, stated := tally.Estimate(slope)
				results.add(tally.Misses-want, corrected-want, stated)
			}
			// A direct-mapped cache resembles these only roughly: require a quarter of the variance to go.
			results.require(t, math.Sqrt(0.75)*rootMeanSquare(results.plain))
		})
	}
}
