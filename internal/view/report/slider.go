package report

import (
	"fmt"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/view/display"
	"github.com/hitcurve/hitcurve/internal/view/page"
)

// slider reads the hit ratio and the origin's load off the model of today's server.
func (v view) slider() *page.Slider {
	points := v.modelled(twin)
	if len(points) < 2 {
		return nil
	}
	// Changes are taken within the model, so that its own offset from the
	// observed ratio does not show up as a gain.
	today := v.Prediction(twin, 1, forecast.Model)
	slider := &page.Slider{Label: "Cache size", Start: len(points) / 2}
	for i, point := range points {
		if today != nil && point.Capacity == today.Capacity {
			slider.Start = i
		}
		stop := page.Stop{X: point.Capacity, Y: point.HitRatio, Figures: v.readout(point, today)}
		slider.Stops = append(slider.Stops, stop)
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
