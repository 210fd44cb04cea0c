package analysis

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/core/diagnosis"
	"github.com/hitcurve/hitcurve/internal/core/prediction"
	"github.com/hitcurve/hitcurve/internal/core/sizing"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
)

// whyEmpty explains a span without lookups.
func (in *Input) whyEmpty() string {
	switch {
	case in.Counted.Lines == 0:
		return "No lines have been read yet."
	case len(in.Checkpoints) == 0 && in.Counted.Lookups == 0:
		return "No line has been understood yet: hitcurve check shows how the log is read."
	case in.Counted.Lookups == 0:
		return "Every request so far has passed the cache by: none was a lookup."
	case in.Options.Window == 0:
		return "The warm-up is longer than the log, so nothing is left to count."
	}
	return "There were no lookups in the window."
}

// notes says what was assumed, and which questions have no answer.
func (in *Input) notes(run *server.Run) []string {
	notes := slices.Clone(in.Options.Cache.Notes)
	var unmodelled []string
	for _, w := range in.Plan.WhatIfs {
		if w.Question < 0 && !slices.Contains(unmodelled, w.Label) {
			unmodelled = append(unmodelled, w.Label)
		}
	}
	if len(unmodelled) > 0 {
		notes = append(notes, "No model exists for "+strings.Join(unmodelled, ", ")+": only shadows answer there.")
	}
	if len(in.Checkpoints) == 0 {
		return notes
	}
	if in.Counted.CapacityInferred {
		notes = append(notes, "No capacity was given, so scale 1 is the size that the observed hits behave like, "+
			"and there is no drift.")
	}
	ofServer := profiles.Of(in.Layout.Server).Notes(run)
	return slices.Concat(notes, in.Clock.Notes(), in.missingFields(), in.assumptions(), ofServer, in.idleVariants())
}

// notesOnFigures is notes with what explains figures that would otherwise puzzle.
func (in *Input) notesOnFigures(c *forecast.Cache, solved *prediction.Models, sized *sizing.Sizes) []string {
	recent := solved.Span
	run := recent.Run()
	if c.Unit == forecast.Bytes && in.Plan.Capacity > 0 {
		run.Fetched = float64(span.Fetched(&recent.Totals.Bytes)) / in.Plan.Capacity
	}
	notes := in.notes(run)
	if (solved.Settled() || len(c.Required) > 0) && c.Ceiling == nil && !diagnosis.GuessesTTLs(recent) {
		notes = append(notes, "The cache hits on objects from before the log began, "+
			"so its ceiling needs a longer log, and the larger sizes are extrapolated.")
	}
	if len(c.Expected) > 1 {
		notes = append(notes, in.notesOnRanges(sized)...)
	}
	return notes
}

// notesOnRanges says why the ranges of other sizes are wide, and which fact would narrow them.
func (in *Input) notesOnRanges(sized *sizing.Sizes) (notes []string) {
	if sized.Needed > 0 {
		return nil
	}
	figures := map[config.Server]string{
		config.Nginx:   "let hitcurve list the cache's folder (--nginx.folder)",
		config.Varnish: "let hitcurve read varnishstat (--varnish.stat=live)",
	}[in.Layout.Server]
	if sized.DoubtsInactive {
		notes = append(notes, "inactive was not given, and its default of 10 minutes limits the simulated caches. "+
			"The ranges of other sizes allow for a longer one: give --nginx.config or --nginx.inactive to narrow them.")
	}
	if sized.CostsAreUnchecked {
		notes = append(notes, "This cache hardly evicts, so its hits cannot show whether its objects take more room "+
			"than the log says. A smaller one may lose more than expected: before you shrink it, "+
			"run hitcurve setup"+orElse(figures)+".")
	}
	if sized.DoubtsFill {
		notes = append(notes, "The log is too short to show whether this cache is full. The figures for other sizes "+
			"take it to be, and their ranges allow for one that is not. To narrow them, give a longer log"+
			orElse(figures)+".")
	}
	if sized.Doubling.Gain.Value >= diagnosis.WorthNaming && sized.Span.LifetimesAreHidden() {
		notes = append(notes, "The range of a larger size reaches down to no gain, since objects may expire just "+
			"after they are evicted today. Their TTLs would narrow it: hitcurve setup logs them.")
	}
	return notes
}

func orElse(clause string) string {
	if clause == "" {
		return ""
	}
	return ", or " + clause
}

// essentialFields are the facts without which some figure is missing altogether.
var essentialFields = []struct {
	field       accesslog.Fields
	consequence string
}{
	{accesslog.HasOutcome, "no cache status, so there is no observed ratio, drift or cause of misses"},
	{accesslog.HasBytes, "no bytes sent, so there is no byte hit ratio"},
	{accesslog.HasTime, "no time, so nothing expires and no figure is in seconds"},
}

func (in *Input) missingFields() (notes []string) {
	variables := profiles.Of(in.Layout.Server).Dialect().Variables
	for _, essential := range essentialFields {
		if in.Layout.Fields.Has(essential.field) {
			continue
		}
		note := "The log has " + essential.consequence
		if remedy := server.RemedyFor(&in.Options.Cache, essential.field); remedy != "" {
			note += ": " + remedy
		} else if variable := variables[essential.field]; variable != "" {
			note += ": add " + variable + " to its format"
		}
		notes = append(notes, note+".")
	}
	return notes
}

func (in *Input) assumptions() (notes []string) {
	const worthNoting = 0.002 // less would hardly show at one decimal
	guesses := &in.Guesses
	if len(guesses.TTLs) > 0 {
		notes = append(notes,
			"Where no TTL is given, or outcomes contradict it, "+
				"it was learned from earlier lines: "+durations(guesses.TTLs)+".")
	}
	if names := in.Ignored.Parameters; len(names) > 0 {
		notes = append(notes, "URLs that had never been requested hit, so these query parameters are taken to be "+
			"left out of the cache key: "+strings.Join(names, ", ")+".")
	}
	if in.Ignored.Order {
		notes = append(notes, "The cache seems to ignore the order of query parameters, so that is assumed.")
	}
	if guesses.Uncacheable >= worthNoting {
		notes = append(notes, fmt.Sprintf("About %.1f%% of lookups are taken to be uncacheable, "+
			"because URLs like theirs kept missing.", 100*guesses.Uncacheable))
	}
	if guesses.Unsized >= worthNoting {
		notes = append(notes, fmt.Sprintf("For about %.1f%% of lookups no line had shown the object's size "+
			"(HEAD, 304, 206), so the mean was assumed.", 100*guesses.Unsized))
	}
	return notes
}

// idleVariants names the settings that this server does not have, or that the log cannot follow.
func (in *Input) idleVariants() (notes []string) {
	for _, variant := range in.Options.WhatIf.Variants {
		if variant.MinUses > 0 && in.Plan.Rules.Eviction != sample.ManagedLRU {
			notes = append(notes, fmt.Sprintf(
				"Variant %s sets min_uses, which this server does not have: it changes nothing here.", variant.Name))
		}
		if len(variant.DropQuery) > 0 && in.Layout.Fields.Has(accesslog.HasHash) {
			notes = append(notes, fmt.Sprintf("Variant %s goes by the logged host and URL, "+
				"so it leaves out whatever else the server does to its key.", variant.Name))
		}
	}
	return notes
}

func durations(ttls []sample.Tick) string {
	var texts []string
	for _, ttl := range ttls {
		texts = append(texts, time.Duration(ttl.Seconds()*float64(time.Second)).Round(time.Second).String())
	}
	return strings.Join(texts, ", ")
}
