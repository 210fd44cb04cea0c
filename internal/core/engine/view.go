package engine

import (
	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/shadow"
)

// view is a snapshot whose span has lookups, with the models solved.
type view struct {
	*Snapshot
	totals  totals           // over the span
	counts  estimator.Counts // over the span
	lookups float64
	seconds float64
	answers []che.Answer
	curve   curve
}

func newView(s *Snapshot) *view {
	start, now := s.checkpoints[0], s.now()
	v := &view{
		Snapshot: s, totals: now.totals.since(&start.totals), counts: now.counts.Since(&start.counts),
		seconds: (now.before - start.after).seconds(), answers: s.estimates.Answers(),
	}
	v.lookups = float64(v.totals.lookups)
	v.curve = v.modelCurve()
	return v
}

// result is what one shadow did over the span, or over as much of it as it has existed.
type result struct {
	*shadow.Reading // as of now
	tally           shadow.Tally
	totals          totals
}

func (v *view) result(id shadowID) (r result, ok bool) {
	now := v.now()
	r.Reading = now.find(id)
	if r.Reading == nil {
		return r, false
	}
	for _, m := range v.checkpoints {
		// A shadow that was dropped and asked for again has the same name, and started over.
		if start := m.find(id); start != nil && start.History.ColdAt == r.History.ColdAt {
			r.tally = r.Tally.Since(&start.Tally)
			r.totals = now.totals.since(&m.totals)
			break
		}
	}
	return r, r.totals.lookups > 0
}

// ratios turns estimated misses into hit ratios over the exact totals.
func (v *view) ratios(misses, missedBytes, lookups, bytes float64) forecast.Ratios {
	r := forecast.Ratios{HitRatio: complement(misses, lookups)}
	if bytes > 0 && v.layout.Fields.Has(accesslog.HasBytes) {
		r.ByteHitRatio = new(complement(missedBytes, bytes))
	}
	return r
}

func complement(part, whole float64) float64 {
	if ratio := 1 - part/whole; ratio > 0 {
		return min(ratio, 1)
	}
	return 0
}

func (v *view) span() forecast.Span {
	twin, _ := v.result(v.plan.twin)
	return forecast.Span{
		Seconds: v.seconds, Lookups: v.totals.lookups, Bytes: v.totals.lookupBytes(),
		Warmup: v.checkpoints[0].totals.lookups, Misses: causesOf(&v.totals, estimateCauses(&v.counts, &twin.tally)),
	}
}

func (v *view) observed() *forecast.Ratios { return v.observedIn(&v.totals) }

func (v *view) observedIn(t *totals) *forecast.Ratios {
	if !t.observed() {
		return nil
	}
	misses, missedBytes := float64(fetched(&t.requests)), float64(fetched(&t.bytes))
	return new(v.ratios(misses, missedBytes, misses+float64(served(&t.requests)), missedBytes+float64(served(&t.bytes))))
}

// drift compares the cache with its twin on the twin's own sample of keys, so
// that the luck of the sample cancels.
func (v *view) drift() (drift, standardError *float64) {
	twin, ok := v.result(v.plan.twin)
	if !ok || v.counted.CapacityInferred || !v.fullyObserved() || !v.ready(v.plan.twin, &twin) {
		return nil, nil
	}
	surplus, deviation := twin.tally.Surplus(v.curve.slope(twin.Capacity))
	return known(surplus/float64(twin.totals.lookups), true), known(deviation/float64(twin.totals.lookups), true)
}

// fullyObserved reports whether the span's lookups have a cache status, but for a stray few.
func (v *view) fullyObserved() bool {
	return float64(v.totals.requests[accesslog.Unlogged]) <= negligible*v.lookups
}

func (v *view) history() []forecast.HistoryRow {
	if v.clock.lines == 0 {
		return nil
	}
	var rows []forecast.HistoryRow
	for i, m := range v.checkpoints[1:] {
		start := v.checkpoints[i]
		t := m.totals.since(&start.totals)
		if t.lookups == 0 {
			continue
		}
		row := forecast.HistoryRow{Time: v.clock.logTime(m.before), Lookups: t.lookups}
		if observed := v.observedIn(&t); observed != nil {
			row.Observed = &observed.HitRatio
		}
		if from, to := start.find(v.plan.twin), m.find(v.plan.twin); from != nil && to != nil {
			row.Predicted = new(complement(to.Tally.Misses-from.Tally.Misses, float64(t.lookups)))
		}
		rows = append(rows, row)
	}
	return rows
}
