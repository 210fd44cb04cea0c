package che_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/sim/traffic"
)

func TestTextbookParametersMatchSimulation(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates every setting")
	}
	const objects, capacity = 2000, 100
	names := strings.Fields(`qlru:0.001 qlru:0.01 qlru:0.3 qlru:1
		klru:1 klru:2 klru:3 klru:4 klru:5 klru:6 klru:7 klru:8
		krandom:1 krandom:2 krandom:3 krandom:4 krandom:5 krandom:6 krandom:7 krandom:8
		lrfu:1e-30 lrfu:1e-12 lrfu:1e-9 lrfu:1e-6 lrfu:1e-5 lrfu:1e-4 lrfu:1e-3 lrfu:0.01 lrfu:0.1 lrfu:1`)
	for name, gaps := range map[string]struct {
		model     che.Gaps
		generator traffic.Gaps
	}{"poisson": {model: che.Poisson{}}, "bursts": {model: hyper10, generator: traffic.Bursts{Z: 10}}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			catalogue := traffic.Catalogue{Objects: objects, Zipf: 0.9, Gaps: gaps.generator}
			requests := slices.Collect(traffic.Take(catalogue.Requests(1), million))
			for _, name := range names {
				got := solved(t, name, che.Zipf(objects, 0.9, 0, gaps.model), capacity).HitRatio
				want := simulated(t, name, requests, capacity)
				t.Logf("%s: %.4f, simulated %.4f", name, got, want)
				if !(math.Abs(got-want) <= 0.02) {
					t.Errorf("%s is more than 2 points off", name)
				}
			}
		})
	}
}

// No simulation reaches the steady state at such values, but it must tend to LFU's.
func TestTinyParametersTendToLFU(t *testing.T) {
	for _, gaps := range []che.Gaps{che.Poisson{}, hyper10, che.Lognormal{Sigma: 1.5}, che.Pareto{Shape: 1.8}} {
		w := che.Zipf(10000, 0.9, 0, gaps)
		lfu := solved(t, "lfu", w, 300).HitRatio
		for name := range strings.FieldsSeq("lrfu:1e-9 lrfu:1e-12 lrfu:1e-18 lrfu:1e-30 lrfu:1e-300") {
			if got := solved(t, name, w, 300).HitRatio; !(math.Abs(got-lfu) < 0.005) {
				t.Errorf("%T: %s gives %.4f, and LFU %.4f", gaps, name, got, lfu)
			}
		}
	}
	w := che.Zipf(10000, 0.9, 0, che.Poisson{})
	lfu := solved(t, "lfu", w, 300).HitRatio
	for name := range strings.FieldsSeq("qlru:1e-6 qlru:1e-12 qlru:1e-30 qlru:1e-300") {
		if got := solved(t, name, w, 300).HitRatio; !(math.Abs(got-lfu) < 0.005) {
			t.Errorf("%s gives %.4f, and LFU %.4f", name, got, lfu)
		}
	}
}
