package accuracy

import (
	"fmt"
	"math"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/internal/sim/exact"
	"github.com/hitcurve/hitcurve/internal/sim/traffic"
	"github.com/hitcurve/hitcurve/policy"
)

// Setting is a policy with one value of its parameter. Those of current are its server's.
type Setting struct {
	Policy      policy.Spec
	MinUses     int
	LRUInterval time.Duration
}

func (s Setting) String() string {
	switch {
	case s.MinUses > 0:
		return fmt.Sprint("min_uses ", s.MinUses)
	case s.LRUInterval > 0:
		return fmt.Sprint("lru_interval ", s.LRUInterval)
	}
	return s.Policy.String()
}

// Family is one parameter over its range.
type Family struct {
	Name     string
	Settings []Setting
}

// Families has every parameter that a model takes.
func Families() []Family {
	stages := []float64{1, 2, 3, 4, 5, 6, 7, 8}
	current := policy.Spec{Kind: policy.Current}
	minUses, intervals := Family{Name: "min_uses"}, Family{Name: "lru_interval"}
	for _, uses := range []int{1, 2, 3, 5, 10, 30, 100, 1000} {
		minUses.Settings = append(minUses.Settings, Setting{Policy: current, MinUses: uses})
	}
	for _, interval := range []time.Duration{time.Second, 5 * time.Second, 30 * time.Second, time.Hour} {
		intervals.Settings = append(intervals.Settings, Setting{Policy: current, LRUInterval: interval})
	}
	return []Family{
		familyOf(policy.QLRU, 1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.05, 0.2, 0.6, 1),
		familyOf(policy.KLRU, stages...),
		familyOf(policy.KRandom, stages...),
		familyOf(policy.LRFU, 1e-30, 1e-12, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 0.001, 0.01, 1),
		minUses,
		intervals,
	}
}

func familyOf(kind policy.Kind, values ...float64) Family {
	family := Family{Name: string(kind)}
	for _, value := range values {
		family.Settings = append(family.Settings, Setting{Policy: policy.Spec{Kind: kind, Param: value}})
	}
	return family
}

// Workload is a generated log for the sweep of the parameters.
type Workload struct {
	Recipe
	Requests int
}

// Workloads are of three kinds. The sampled trace never restarts on the first. It
// restarts several times on the others, and holds every key of all but the last two.
var Workloads = []Workload{
	{Recipe: zipf("Short", 3000, nil), Requests: 40_000},
	{Recipe: zipf("Long", 5000, nil), Requests: 400_000},
	{Recipe: zipf("Long, bursts", 10_000, traffic.Bursts{Z: 10}), Requests: 400_000},
	{Recipe: zipf("Sampled", 100_000, nil), Requests: 800_000},
	{Recipe: Recipe{Name: "Sampled, changing", Stream: Generated[4].Stream}, Requests: 800_000},
}

func zipf(name string, objects int, gaps traffic.Gaps) Recipe {
	catalogue := traffic.Catalogue{Objects: objects, Zipf: 0.9, Rate: perSecond, Gaps: gaps, Sizes: webSizes}
	return Recipe{Name: name, Stream: catalogue.Requests}
}

// sweepScales of a tenth of the footprint give 2%, 10% and 40% of it.
var sweepScales = []float64{0.2, 1, 4}

// Answer is a model's prediction beside the truth.
type Answer struct {
	forecast.Prediction
	Truth float64
}

// Off returns the absolute error in points.
func (a Answer) Off() float64 { return 100 * math.Abs(a.HitRatio-a.Truth) }

// Compare returns the model's answers at three sizes, for the second half of a trace.
func (s Setting) Compare(trace Trace) ([]Answer, error) {
	predicted := s.Predict(trace)
	var answers []Answer
	for _, scale := range sweepScales {
		p := predicted.Prediction(s.Policy.String(), scale, forecast.Model)
		truth, err := s.Simulate(trace, p.Capacity, int(predicted.Span.Warmup))
		if err != nil {
			return nil, err
		}
		answers = append(answers, Answer{Prediction: *p, Truth: truth})
	}
	return answers, nil
}

// Predict runs an engine over a trace, of which the first half is the warm-up.
// The capacity of current is in objects, so that no server's overhead counts.
func (s Setting) Predict(trace Trace) forecast.Cache {
	const forever = 1000 * time.Hour
	cache := config.DefaultCache()
	cache.Server = config.Generic
	cache.Capacity.Amount = trace.tenth()
	switch {
	case s.MinUses > 0:
		cache.Server = config.Nginx
		cache.Nginx.MinUses = s.MinUses
		cache.Nginx.Inactive = forever
		cache.Nginx.ManagerInterval = 0
	case s.LRUInterval > 0:
		cache.Server = config.Varnish
		cache.Varnish.LRUInterval = s.LRUInterval
		cache.Varnish.DefaultTTL = forever
	}
	if s.Policy.Kind == policy.Current {
		_, objects := trace.Footprint()
		cache.Capacity = config.Capacity{Amount: int64(objects / 50 * 5), Objects: true}
	}
	half := trace.Requests[len(trace.Requests)/2].Time - trace.Requests[0].Time
	return Predict(trace, engine.Options{
		Cache:  cache,
		WhatIf: config.WhatIf{Scales: sweepScales, Policies: []policy.Spec{s.Policy}},
		Warmup: time.Duration(half * float64(time.Second)),
	})
}

// Simulate returns the exact hit ratio of the requests from skip on.
func (s Setting) Simulate(trace Trace, capacity float64, skip int) (float64, error) {
	if s.Policy.Kind == policy.Current {
		cache := exact.NewTunedLRU(int(math.Round(capacity)), max(s.MinUses, 1), s.LRUInterval.Seconds())
		hits := 0
		for i, r := range trace.Requests {
			if cache.Request(r.Key, r.Time) && i >= skip {
				hits++
			}
		}
		return float64(hits) / float64(len(trace.Requests)-skip), nil
	}
	// Only under q-LRU does one random draw decide much: whether a popular object is stored.
	runs := 1
	if s.Policy.Kind == policy.QLRU {
		runs = runsOf(s.Policy, trace)
	}
	var mean float64
	for seed := range runs {
		cache, err := exact.New(s.Policy, int64(math.Round(capacity)), uint64(seed+1))
		if err != nil {
			return 0, err
		}
		mean += replay(cache, trace.Requests, skip).Hits / float64(runs)
	}
	return mean, nil
}
