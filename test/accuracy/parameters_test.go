package accuracy

import (
	"math"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/policy"
)

// readyBound is how many points a ready model may be off.
const readyBound = 2

func skipSweep(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("simulates every setting")
	}
}

func requireReadyAnswersRight(t *testing.T, trace Trace, settings []Setting) {
	t.Helper()
	ready := 0
	for _, setting := range settings {
		answers, err := setting.Compare(trace)
		if err != nil {
			t.Fatal(err)
		}
		for _, a := range answers {
			if !a.Ready {
				continue
			}
			ready++
			if a.Off() > readyBound {
				t.Errorf("%s at %gx is ready with %.3f, for a true %.3f", setting, a.Scale, a.HitRatio, a.Truth)
			}
		}
	}
	if ready < len(settings) {
		t.Errorf("only %d answers are ready, for %d settings at three sizes", ready, len(settings))
	}
}

func TestEveryParameterOverItsRange(t *testing.T) {
	skipSweep(t)
	trace := Workloads[1].Make(Workloads[1].Requests)
	for _, family := range Families() {
		t.Run(family.Name, func(t *testing.T) {
			t.Parallel()
			requireReadyAnswersRight(t, trace, family.Settings)
		})
	}
}

func TestTheEndsOfEachRangeOnAShortAndOnASampledLog(t *testing.T) {
	skipSweep(t)
	var ends []Setting
	for _, family := range Families() {
		ends = append(ends, family.Settings[0], family.Settings[len(family.Settings)-1])
	}
	for _, workload := range []Workload{Workloads[0], Workloads[3]} {
		t.Run(workload.Name, func(t *testing.T) {
			t.Parallel()
			requireReadyAnswersRight(t, workload.Make(workload.Requests), ends)
		})
	}
}

// The log has shown every key, and its sampled trace has restarted, long before these caches settle.
func TestASlowlyFillingCacheIsRightAndNotReady(t *testing.T) {
	skipSweep(t)
	trace := Workloads[1].Make(Workloads[1].Requests)
	for _, setting := range []Setting{
		{Policy: policy.Spec{Kind: policy.QLRU, Param: 0.001}},
		{Policy: policy.Spec{Kind: policy.Current}, MinUses: 1000},
	} {
		answers, err := setting.Compare(trace)
		if err != nil {
			t.Fatal(err)
		}
		predicted := setting.Predict(trace)
		for _, a := range answers {
			if a.Off() > readyBound {
				t.Errorf("%s at %gx: %.3f, for a true %.3f", setting, a.Scale, a.HitRatio, a.Truth)
			}
			asked, err := predicted.Ask(setting.Policy, a.Capacity)
			if err != nil {
				t.Fatal(err)
			}
			byShadow := predicted.Prediction(a.Policy, a.Scale, forecast.Shadow)
			for _, p := range []forecast.Prediction{a.Prediction, *byShadow, asked} {
				if p.Ready || p.Reason == "" {
					t.Errorf("%s at %gx by %s: ready is %v, reason %q", setting, p.Scale, p.Method, p.Ready, p.Reason)
				}
			}
		}
	}
}

// The exact simulator knows no TTLs. The shadows stand in for it, and sample nothing here.
func TestFiltersUnderExpiry(t *testing.T) {
	skipSweep(t)
	trace := Workloads[1].Make(Workloads[1].Requests)
	policies := []policy.Spec{
		{Kind: policy.QLRU, Param: 0.001}, {Kind: policy.QLRU, Param: 0.01}, {Kind: policy.QLRU, Param: 0.1},
		{Kind: policy.KLRU, Param: 2}, {Kind: policy.KLRU, Param: 8}, {Kind: policy.KRandom, Param: 2},
	}
	cache := config.DefaultCache()
	cache.Capacity = config.Capacity{Amount: 500, Objects: true}
	cache.Nginx.Inactive = 5 * time.Second
	cache.Nginx.Valid = 24 * time.Hour // without a cache status, no figure is ready unless a TTL is stated
	cache.Varnish.DefaultTTL = 20 * time.Second
	cache.Varnish.DefaultGrace = 0
	for _, server := range []config.Server{config.Nginx, config.Varnish} {
		cache.Server = server
		whatIf := config.WhatIf{Scales: sweepScales, Policies: policies}
		predicted := Predict(trace, engine.Options{Cache: cache, WhatIf: whatIf, Warmup: 200 * time.Second})
		for _, spec := range policies {
			for _, scale := range sweepScales {
				model := predicted.Prediction(spec.String(), scale, forecast.Model)
				shadow := predicted.Prediction(spec.String(), scale, forecast.Shadow)
				off := 100 * math.Abs(model.HitRatio-shadow.HitRatio)
				slow := spec.Kind == policy.QLRU && spec.Param < 0.01
				if model.Ready && off > readyBound || !model.Ready && !slow {
					t.Errorf("%s, %s at %gx: %.1f points off, and ready is %v", server, spec, scale, off, model.Ready)
				}
			}
		}
	}
}
