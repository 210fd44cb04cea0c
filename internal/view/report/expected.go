package report

import (
	"fmt"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/view/display"
)

const (
	expectedTitle = "Expected hit ratio, if you resize"
	findingsTitle = "Findings"
)

// expected lists the one answer for each size. It is empty while only today's is known.
func (v view) expected() display.Table {
	table := display.Table{Header: []string{"scale", "size", "hit ratio", "90% range", "gain"}}
	if len(v.Expected) < 2 || v.Observed == nil {
		return table
	}
	for _, e := range v.Expected {
		bounds, gain := "observed", ""
		if e.Scale != 1 {
			bounds = display.Percent(e.Low) + " to " + display.Percent(e.High)
			gain = display.Points(e.HitRatio - v.Observed.HitRatio)
		}
		table.Add(display.Exact(e.Scale)+"x", v.size(e.Capacity), unsettled(e.HitRatio, !e.Extrapolated), bounds, gain)
	}
	return table
}

// findings gives each its size, its cause and its fix.
func (v view) findings() (sentences []string) {
	for _, finding := range v.Findings {
		sentences = append(sentences, describeFinding(finding))
	}
	return sentences
}

func describeFinding(finding forecast.Finding) string {
	switch {
	case finding.Points < 0:
		return fmt.Sprintf("%s That costs %.1f points. %s", finding.Text, -100*finding.Points, finding.Fix)
	case finding.Points > 0:
		return fmt.Sprintf("%s That adds %.1f points. %s", finding.Text, 100*finding.Points, finding.Fix)
	}
	return finding.Text + " " + finding.Fix
}
