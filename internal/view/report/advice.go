package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

const adviceTitle = "What to change"

// leastShown is the least ratio that is not printed as 0.0 points.
const leastShown = 0.0005

// A change is a piece of advice, or several made together.
type change struct {
	forecast.Advice
	rank string // empty for several together
}

// changes lists the advice, the best first, and after it the best few together.
func (v view) changes() []change {
	var changes []change
	for i, advice := range v.Advice {
		advice.Text = strings.TrimPrefix(advice.Text, advice.Title+". ") // the title is shown already
		changes = append(changes, change{advice, strconv.Itoa(i + 1)})
	}
	if v.AdviceSummary == nil || v.AdviceSummary.Together == nil {
		return changes
	}
	together := v.AdviceSummary.Together
	text := "They were simulated together, because gains do not add up."
	if together.Config != "" {
		text += " Use these lines in place of theirs."
	}
	return append(changes, change{Advice: forecast.Advice{
		Title:   "Changes " + v.ranksOf(together.Kinds) + " together",
		Text:    text,
		Lines:   together.Lines,
		Savings: together.Savings,
	}})
}

// margin is the gain's standard error, or nothing if it is too small to show.
func (c change) margin() string {
	if c.Error < leastShown {
		return ""
	}
	return fmt.Sprintf("±%.1f", 100*c.Error)
}

// benefit says what a change is good for, where its gain does not.
func (c change) benefit() string {
	const worthSaying = 0.005 // a judgement: half of the least gain that anybody changes a setting for
	switch {
	case c.Kind == forecast.ShrinkCapacity:
		return "saves memory or disk"
	case c.OffloadGain-c.Gain >= worthSaying:
		return fmt.Sprintf("%.1f%% of requests stop waiting for the origin", 100*c.OffloadGain)
	}
	return ""
}

func (c change) titleAndBenefit() string {
	if c.benefit() == "" {
		return c.Title
	}
	return c.Title + " (" + c.benefit() + ")"
}

// lines returns what to paste, or else why there is nothing. Lines that could not be shown
// as they are would do something else once pasted, so they are withheld.
func (c change) lines() (config, why string) {
	if display.PrintableLines(c.Config) != c.Config {
		return "", "There are no lines, because they would hold a character that cannot be shown."
	}
	return strings.Trim(c.Config, "\n"), cmp.Or(c.NoConfig, c.NoPatch, c.howToPatch())
}

func (c change) howToPatch() string {
	if c.Patch == "" || c.Kind == "" {
		return ""
	}
	return "To put the lines into your files, add --output=patch --advice=" + string(c.Kind) +
		" to hitcurve analyze, and pipe that into patch -p1 in " + c.PatchFolder + "."
}

// timeSaved writes a share of the origin's response time, which is not in points.
func timeSaved(share float64) string {
	percent := math.Round(100 * share)
	switch {
	case percent > 0:
		return fmt.Sprintf("%.0f%% less", percent)
	case percent < 0:
		return fmt.Sprintf("%.0f%% more", -percent)
	}
	return "the same"
}

// adviceSummary is the forecast's sentence on the advice as a whole, if it has one.
func (v view) adviceSummary() string {
	if v.AdviceSummary == nil {
		return ""
	}
	patched := v.AdviceSummary.Patched
	if patched == nil || len(v.Advice) == 1 {
		return v.AdviceSummary.Text
	}
	number := "number "
	if len(patched.Kinds) > 1 {
		number = "numbers "
	}
	return v.AdviceSummary.Text + " hitcurve analyze --output=patch makes " + number + v.ranksOf(patched.Kinds) +
		", for " + change{Advice: forecast.Advice{Savings: patched.Savings}}.outcome() + "."
}

// ranksOf returns words such as "1, 2 and 4".
func (v view) ranksOf(kinds []forecast.AdviceKind) string {
	var ranks []string
	for i, advice := range v.Advice {
		if slices.Contains(kinds, advice.Kind) {
			ranks = append(ranks, strconv.Itoa(i+1))
		}
	}
	if len(ranks) < 2 {
		return strings.Join(ranks, "")
	}
	last := len(ranks) - 1
	return strings.Join(ranks[:last], ", ") + " and " + ranks[last]
}

// adviceCaption says what the gains are, and what they were measured on.
func (v view) adviceCaption() string {
	if len(v.Advice) == 0 {
		return ""
	}
	caption := "A point is 1% of all requests, or of all bytes, kept from the origin; ± is a standard error."
	if s := v.AdviceSummary; s != nil && s.Requests > 0 {
		caption += " Measured on the last " + during(display.Count(s.Requests)+" requests", s.Seconds) + "."
	}
	return caption
}

// during adds how long something took, where the log has times.
func during(what string, seconds float64) string {
	if seconds <= 0 {
		return what
	}
	return what + " in " + display.Seconds(seconds)
}
