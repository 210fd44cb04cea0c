package prediction

import (
	"cmp"
	"fmt"
	"math"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/core/whatif"
	"github.com/hitcurve/hitcurve/policy"
	"github.com/hitcurve/hitcurve/shadow"
)

// A policy that filters what it admits can be far from its lasting hit ratio when
// it has seen every key, and even when it is full. The functions here return the
// reason why such a cache is not ready, or "" if they see none.

// toleratedLoss is a judgement: half of the 2 points that a ready model may be off.
const toleratedLoss = 0.01

// shadowUnsettled judges a shadow by its own history, and by its model's answer.
func (m *Models) shadowUnsettled(id whatif.ShadowID, history shadow.History) string {
	if id == m.plan.Twin && m.Span.StartedEmpty() {
		return "" // the real cache is filling just as slowly
	}
	for _, w := range m.plan.WhatIfs {
		if w.Shadow != id || w.Question < 0 {
			continue
		}
		var fillTime float64
		if history.Warm {
			fillTime = float64(history.WarmAt - history.ColdAt)
		}
		return m.unsettled(m.plan.Questions[w.Question].Policy, &m.answers[w.Question], history.ColdAt, fillTime)
	}
	return ""
}

// leftToChance judges the model of a q-LRU cache that has room to spare, on which
// a few random draws for popular objects may decide much.
func (m *Models) leftToChance(spec policy.Spec, answer *che.Answer) string {
	if _, full := answer.Time(); full || spec.Kind != policy.QLRU {
		return ""
	}
	if deviation := m.Estimates.AdmissionDeviation(spec.Param, answer.Lookups); deviation > toleratedLoss {
		return fmt.Sprintf("%s admits so few objects that chance moves its hit ratio by about %.1f points",
			spec, 100*deviation)
	}
	return ""
}

// modelUnsettled judges a model alone. The time to replace every object stands in
// for the time to fill, which is no longer.
func (m *Models) modelUnsettled(spec policy.Spec, answer *che.Answer) string {
	sojourn, known := answer.Sojourn()
	if !known {
		sojourn = answer.Lookups
	}
	return cmp.Or(m.unsettled(spec, answer, m.Span.Origin.Totals.Lookups, sojourn), m.leftToChance(spec, answer))
}

// unsettled judges a cache that was empty at a logical time, and took fillTime lookups to fill.
func (m *Models) unsettled(spec policy.Spec, answer *che.Answer, emptyAt uint64, fillTime float64) string {
	history := max(float64(m.Span.Checkpoints[0].Totals.Lookups)-float64(emptyAt), 0)
	_, full := answer.Time()
	switch {
	case full && m.Span.Options.Window == 0 && m.Span.Options.Warmup == 0:
		return "" // the user has asked to count the filling too
	case full && spec.Kind == policy.QLRU:
		// What first fills it is little better than a random pick. In exact simulation of
		// Zipf traffic, it took ln(1/q) times as long to get within 2 points of its steady state.
		needed := math.Log(1/spec.Param) * fillTime
		if history < needed && spec.Param < 1/math.E {
			return fmt.Sprintf("%s settles long after it fills: it needs about %.0f lookups of history, and has %.0f",
				spec, needed, history)
		}
	case !full:
		if loss := m.Estimates.ColdStartLoss(spec, history); loss > toleratedLoss {
			return fmt.Sprintf("%s admits objects slowly: its simulation is still filling, and may be %.0f points low",
				spec, 100*loss)
		}
	}
	return ""
}
