// Package plausible finds figures that cannot be true of any cache, whatever its log.
package plausible

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/view/report"
)

const (
	rounding = 1e-6
	// sampling is allowed between two figures that come from different samples, or different parts of the log.
	sampling = 0.03
)

// Check fails a test for each absurd figure in a forecast, or in its report.
func Check(t testing.TB, f *forecast.Forecast) {
	t.Helper()
	for _, absurdity := range absurdities(f) {
		t.Errorf("an absurd figure: %s", absurdity)
	}
}

// A list collects absurd figures, each in words.
type list []string

func absurdities(f *forecast.Forecast) list {
	var l list
	for i := range f.Caches {
		l.checkRatios(&f.Caches[i])
		l.checkSizes(&f.Caches[i])
		l.checkAdvice(&f.Caches[i])
		l.checkOrigin(f.Caches[i].Origin)
		l.checkCounts(&f.Caches[i])
		l.checkGains(&f.Caches[i])
		l.checkVerdict(&f.Caches[i])
	}
	var text strings.Builder
	if err := report.Write(&text, report.Table, f); err != nil {
		return append(l, err.Error())
	}
	l.checkText(text.String())
	return l
}

func (l *list) within(name string, value, least, most float64) {
	if !(value >= least-rounding && value <= most+rounding) {
		*l = append(*l, fmt.Sprintf("%s is %.4g, outside %.4g to %.4g", name, value, least, most))
	}
}

func (l *list) checkRatios(c *forecast.Cache) {
	for _, p := range c.Predictions {
		l.within("the hit ratio of "+p.Policy, p.HitRatio, 0, 1)
	}
	for _, e := range c.Expected {
		name := fmt.Sprintf("the expected ratio at %gx", e.Scale)
		l.within(name, e.HitRatio, max(e.Low, 0), min(e.High, 1))
		if e.Extrapolated && e.Low == 1 && c.Horizon.Observed.HitRatio < 1 {
			*l = append(*l, name+" is certain to have no miss at all")
		}
	}
	if c.Offload != nil {
		l.within("the offload", c.Offload.Requests, 0, 1-c.Offload.Passes)
	}
	if c.CapacityInferred && c.Capacity != nil && c.Unit == forecast.Bytes && c.Span.Lookups > 0 {
		meanResponse := float64(c.Span.Bytes) / float64(c.Span.Lookups)
		l.within("a mean response over the inferred capacity", meanResponse / *c.Capacity, 0, 0.2)
	}
}

func (l *list) checkAdvice(c *forecast.Cache) {
	most := 1.0 // no change saves more requests than the origin gets
	if c.Origin != nil {
		most = c.Origin.Ratio + sampling
	}
	for _, advice := range c.Advice {
		l.checkSavings(string(advice.Kind), advice.Savings, most)
	}
	if c.AdviceSummary != nil && c.AdviceSummary.Together != nil {
		l.checkSavings("the changes together", c.AdviceSummary.Together.Savings, most)
		together, patched := c.AdviceSummary.Together, c.AdviceSummary.Patched
		if patched != nil && len(patched.Kinds) > 1 && len(patched.Kinds) <= len(together.Kinds) {
			l.within("the patched changes' gain over that of as many of the best", patched.Gain-together.Gain, -2, 0)
		}
	}
}

func (l *list) checkSavings(name string, s forecast.Savings, most float64) {
	l.within("the gain of "+name, s.Gain, -sampling, most)
	l.within("the offload gain of "+name, s.OffloadGain, -sampling, most)
	l.within("the error of "+name, s.Error, 0, 1)
	if s.ByteGain != nil {
		l.within("the byte gain of "+name, *s.ByteGain, -1, 1)
	}
	if s.TimeGain != nil {
		l.within("the time gain of "+name, *s.TimeGain, -1, 1)
	}
}

func (l *list) checkOrigin(load *forecast.OriginLoad) {
	if load == nil {
		return
	}
	for name, rows := range map[string][]forecast.OriginShare{
		"causes": load.Causes, "hosts": load.Hosts, "folders": load.Folders, "types": load.Types,
	} {
		sum := 0.0
		for _, row := range rows {
			sum += row.Requests
			l.within("the share of "+row.Name, row.Requests, 0, 1)
		}
		l.within("the sum of the origin's "+name, sum, 0, 1)
	}
}

var (
	// A figure stands after a space or a bracket, which tells it from an escape in a URL.
	percentage = regexp.MustCompile(`[ (~]([-+]?[0-9.]+)(%| points)`)
	notANumber = regexp.MustCompile(`\bNaN\b|\bInf\b|%!|-0\.0[% ]`)
)

// checkText finds the figures that only a sentence has.
func (l *list) checkText(text string) {
	text = strings.Join(strings.Fields(text), " ")
	for _, match := range percentage.FindAllStringSubmatch(text, -1) {
		value, _ := strconv.ParseFloat(match[1], 64)
		least := -100.0
		if match[2] == "%" {
			least = 0
		}
		l.within(fmt.Sprintf("%q", match[0]), value, least, 100)
	}
	*l = append(*l, notANumber.FindAllString(text, -1)...)
}
