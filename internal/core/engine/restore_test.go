package engine

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/state"
)

// damage flips a bit in every copy of a section.
func damage(t *testing.T, content []byte, section string) []byte {
	t.Helper()
	start := fmt.Appendf([]byte{0xff, 0xff}, "%c%s", len(section), section)
	pieces := bytes.Split(bytes.Clone(content), start)
	if len(pieces) < 2 {
		t.Fatalf("no section %s", section)
	}
	for _, piece := range pieces[1:] {
		piece[5] ^= 1
	}
	return bytes.Join(pieces, start)
}

// countersOf returns the figures that are published as counters.
func countersOf(c *forecast.Cache) map[string]float64 {
	counters := map[string]float64{
		"lines":      float64(c.Lines),
		"hits":       float64(c.Requests.Hit),
		"first seen": float64(c.MissCounters.FirstSeen),
		"evicted":    float64(c.MissCounters.Evicted),
	}
	if c.Interarrival != nil {
		counters["gaps"] = float64(c.Interarrival.Count)
		counters["gap seconds"] = c.Interarrival.Sum
	}
	for _, p := range c.Predictions {
		if p.MissesTotal != nil {
			counters[fmt.Sprint("misses of ", p.Policy, " at ", p.Scale)] = *p.MissesTotal
		}
	}
	return counters
}

func requireNoFall(t *testing.T, earlier, later *forecast.Cache) {
	t.Helper()
	now := countersOf(later)
	for name, was := range countersOf(earlier) {
		if value, published := now[name]; published && value < was {
			t.Errorf("%s fell from %g to %g", name, was, value)
		}
	}
}

// requireHonest checks that whatever is called ready agrees with an engine that lost nothing.
func requireHonest(t *testing.T, got, want *forecast.Cache) (notReady []string) {
	t.Helper()
	// The spans differ, and one of 5,000 lookups has a standard error of 0.7 points.
	const tolerance = 0.025
	for i, p := range got.Predictions {
		name := fmt.Sprint(p.Method, " ", p.Policy, " ", p.Scale)
		if !p.Ready {
			notReady = append(notReady, name)
		} else if math.Abs(p.HitRatio-want.Predictions[i].HitRatio) > tolerance {
			t.Errorf("%s is ready at %.3f, and should be %.3f", name, p.HitRatio, want.Predictions[i].HitRatio)
		}
	}
	if got.Drift != nil {
		requireNear(t, "drift", got.Drift, *want.Drift, tolerance)
	}
	// The ceiling counts first requests as misses, so it is lower with less history, as at any start.
	modelReady := got.Prediction("current", 1, forecast.Model).Ready
	if got.Ceiling != nil && (!modelReady || *got.Ceiling > *want.Ceiling+tolerance) {
		t.Errorf("the ceiling is %.3f, against %.3f, and the model's readiness is %v",
			*got.Ceiling, *want.Ceiling, modelReady)
	}
	if got.Verdict.Limit != forecast.LimitUnknown && got.Verdict.Limit != want.Verdict.Limit {
		t.Errorf("the verdict is %q", got.Verdict.Text)
	}
	return notReady
}

func TestALostSectionCostsOnlyWhatDependsOnIt(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	options := optionsFor(3000, 20*time.Second)
	options.Cache.Memory = 32 << 20
	options.ShowURLs = true
	options.WhatIf.Scales = []float64{1, 2}
	options.WhatIf.Variants = []config.Variant{{Name: "v", DropQuery: []string{"a"}}}
	w := newWorld(3000, 20_000)
	steady := New(options)
	before := after(steady, w.log(80_000))
	content := save(t, steady)
	soonLog := w.log(5000)
	laterLog := w.log(60_000)
	soon := after(steady, soonLog)
	later := after(steady, laterLog)

	const (
		models   = "model current 1, model current 2"
		variants = "shadow current:v 1, shadow current:v 2"
	)
	for section, want := range map[string]string{
		"missed_urls": "",
		"timeline":    "",
		"estimator":   models,
		"shadows/0/0": "shadow current 1",
		"shadows/0/1": "shadow current 2",
		"shadows/1/1": "shadow current:v 2",
		"catalog/1":   variants,
		"catalog/0":   "model current 1, shadow current 1, model current 2, shadow current 2, " + variants,
	} {
		t.Run(section, func(t *testing.T) {
			damaged := damage(t, content, section)
			if _, err := Restore(bytes.NewReader(damaged), options); !strings.Contains(fmt.Sprint(err), section) {
				t.Errorf("Restore gave %v", err)
			}
			file, err := state.OpenBytes(damaged)
			must(t, err)
			e, err := ReadSections(file, options)
			must(t, err)
			if losses := file.Losses(); len(losses) != 1 || losses[0].Section != section {
				t.Fatalf("lost %v", losses)
			}
			atOnce := after(e, nil)
			requireNoFall(t, before, atOnce)
			e, err = Restore(bytes.NewReader(save(t, e)), options) // what was lost must not be forgotten
			must(t, err)

			got := after(e, soonLog)
			requireNoFall(t, before, got)
			if notReady := strings.Join(requireHonest(t, got, soon), ", "); notReady != want {
				t.Errorf("not ready: %s; want %s", notReady, want)
			}
			if notReady := requireHonest(t, after(e, laterLog), later); len(notReady) > 0 {
				t.Errorf("still not ready: %v", notReady)
			}
		})
	}
}

func TestNothingIsRestoredWithoutTheCounters(t *testing.T) {
	options := optionsFor(50, time.Minute)
	e := New(options)
	ingest(e, newWorld(50, 1000).log(1000))
	file, err := state.OpenBytes(damage(t, save(t, e), "counters"))
	must(t, err)
	if _, err := ReadSections(file, options); !strings.Contains(fmt.Sprint(err), "section counters: damaged") {
		t.Errorf("got %v", err)
	}
}

func TestAnEngineThatHasSeenNothingIsRestored(t *testing.T) {
	options := optionsFor(50, time.Minute)
	e, err := Restore(bytes.NewReader(save(t, New(options))), options)
	must(t, err)
	log := newWorld(50, 1000).log(1000)
	if got, want := asJSON(t, after(e, log)), asJSON(t, after(New(options), log)); got != want {
		t.Errorf("forecasts differ:\n%s\n%s", got, want)
	}
}
