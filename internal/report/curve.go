package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/internal/display"
	"github.com/hitcurve/hitcurve/internal/forecast"
	"github.com/hitcurve/hitcurve/internal/page"
)

const curveCaption = "Lines are models, or join the dots where a policy has none. Dots are shadow caches, with bars of two " +
	"standard errors. Dashed and hollow ones are still warming up. The slider follows the model of today's server."

// curve charts the hit ratio over capacity.
func (v view) curve() page.Chart {
	chart := page.Chart{LogX: true}
	if v.Span.Lookups == 0 {
		return chart
	}
	chart.Ticks = v.sizeTicks()
	policies := v.policies()
	if len(policies) == 0 {
		policies = []string{twin} // a cache of unknown size has only the curve
	}
	for _, policy := range policies {
		chart.Series = append(chart.Series, v.series(policy))
	}
	if v.Observed != nil && v.Capacity != nil && *v.Capacity > 0 {
		dot := page.Point{X: *v.Capacity, Y: v.Observed.HitRatio, Tooltip: "observed: " + display.Percent(v.Observed.HitRatio)}
		chart.Series = append(chart.Series, page.Series{Name: "observed", Style: page.Measured, Dots: []page.Point{dot}})
	}
	if v.Ceiling != nil {
		chart.Levels = []page.Level{{Y: *v.Ceiling, Label: "ceiling " + display.Percent(*v.Ceiling)}}
	}
	if slices.Contains(policies, twin) {
		chart.Slider = v.slider()
	}
	return chart
}

// charted is the range of capacities on the chart: the what-ifs, today's size, and an octave more.
func (v view) charted() (smallest, largest float64) {
	sizes := v.Sizes()
	if len(sizes) == 0 {
		return 0, math.Inf(1)
	}
	first, last := sizes[0], sizes[len(sizes)-1]
	today := first.Capacity / first.Scale
	return min(first.Capacity, today/4) / 2, max(last.Capacity, 4*today) * 2
}

// sizeTicks are today's size times powers of two, at most nine of them.
func (v view) sizeTicks() (ticks []page.Tick) {
	smallest, largest := v.charted()
	anchor := 1.0
	if smallest > 0 && v.Capacity != nil {
		anchor = *v.Capacity
	} else if points := v.modelled(twin); len(points) > 0 {
		smallest, largest = points[0].Capacity, points[len(points)-1].Capacity
	} else {
		return nil
	}
	step := max(1, math.Ceil(math.Log2(largest/smallest)/8))
	for octave := step * math.Ceil(math.Log2(smallest/anchor)/step); anchor*math.Exp2(octave) <= largest; octave += step {
		tick := page.Tick{X: anchor * math.Exp2(octave)}
		if tick.Label = v.shortSize(tick.X); v.Capacity != nil && tick.X == *v.Capacity {
			tick.Mark = "today"
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

func (v view) series(policy string) page.Series {
	series := page.Series{Name: policy}
	if policy == twin {
		series.Style = page.Main
	}
	for _, size := range v.Sizes() {
		if p := v.Prediction(policy, size.Scale, forecast.Shadow); p != nil {
			series.Dots = append(series.Dots, page.Point{
				X: p.Capacity, Y: p.HitRatio, Error: 2 * p.Error, Unsettled: !p.Ready,
				Tooltip: fmt.Sprintf("%s at %s: %s", policy, v.size(p.Capacity), unsettled(p.HitRatio, p.Ready)),
			})
		}
	}
	for _, point := range v.modelled(policy) {
		series.Line = append(series.Line, page.Point{X: point.Capacity, Y: point.HitRatio, Unsettled: !point.Ready})
	}
	if series.Line == nil {
		series.Line = series.Dots
	}
	return series
}

// modelled lists what the model of a policy gives, by rising capacity.
func (v view) modelled(policy string) []forecast.CurvePoint {
	var points []forecast.CurvePoint
	for _, size := range v.Sizes() {
		if p := v.Prediction(policy, size.Scale, forecast.Model); p != nil {
			points = append(points, forecast.CurvePoint{Capacity: p.Capacity, Ratios: p.Ratios, Ready: p.Ready})
		}
	}
	smallest, largest := v.charted()
	for _, point := range v.Curve {
		known := slices.ContainsFunc(points, func(p forecast.CurvePoint) bool { return math.Abs(p.Capacity/point.Capacity-1) < 0.1 })
		if policy == twin && point.Capacity >= smallest && point.Capacity <= largest && !known {
			points = append(points, point)
		}
	}
	slices.SortFunc(points, func(a, b forecast.CurvePoint) int { return cmp.Compare(a.Capacity, b.Capacity) })
	return points
}

func (v view) slider() *page.Slider {
	points := v.modelled(twin)
	if len(points) < 2 {
		return nil
	}
	// Changes are taken within the model, so that its own offset from the
	// observed ratio does not show up as a gain.
	today := v.Prediction(twin, 1, forecast.Model)
	slider := &page.Slider{Label: "Cache size"}
	for i, point := range points {
		if today != nil && point.Capacity == today.Capacity {
			slider.Start = i
		}
		slider.Stops = append(slider.Stops, page.Stop{X: point.Capacity, Y: point.HitRatio, Figures: v.readout(point, today)})
	}
	return slider
}

func (v view) readout(point forecast.CurvePoint, today *forecast.Prediction) []page.Figure {
	size := page.Figure{Label: "Cache size", Value: v.size(point.Capacity)}
	ratio := page.Figure{Label: "Hit ratio", Value: unsettled(point.HitRatio, point.Ready)}
	requests := page.Figure{Label: "Origin requests", Value: display.Unknown}
	traffic := page.Figure{Label: "Origin traffic", Value: display.Unknown}
	if today != nil {
		size.Detail = display.Rounded(point.Capacity/today.Capacity) + "x today's"
	}
	if !point.Ready {
		ratio.Detail = "still warming up"
		return []page.Figure{size, ratio, requests, traffic}
	}
	requests.Value = v.rate((1-point.HitRatio)*float64(v.Span.Lookups), display.Rounded)
	if point.ByteHitRatio != nil {
		traffic.Value = v.rate((1-*point.ByteHitRatio)*float64(v.Span.Bytes), display.Bytes)
	}
	if today != nil && today.Ready {
		ratio.Detail = display.Points(point.HitRatio - today.HitRatio)
		requests.Detail = missesChange(&point.HitRatio, &today.HitRatio)
		traffic.Detail = missesChange(point.ByteHitRatio, today.ByteHitRatio)
	}
	return []page.Figure{size, ratio, requests, traffic}
}

// rate spreads an amount over the span, where the log has times.
func (v view) rate(amount float64, format func(float64) string) string {
	if v.Span.Seconds == 0 {
		return format(amount)
	}
	return format(amount/v.Span.Seconds) + "/s"
}

func missesChange(hitRatio, today *float64) string {
	if hitRatio == nil || today == nil || *today >= 1 {
		return ""
	}
	return fmt.Sprintf("%+.0f%% on today", 100*(*today-*hitRatio)/(1-*today))
}
