package diagnosis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/base/audit"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
)

// WorthNaming is the least share of the lookups that a verdict names: a judgement, since nobody
// changes a setting for less.
const WorthNaming = 0.01

const (
	// Agreement is the drift within which a cache and its twin agree: the twins of plain caches stay well inside it.
	Agreement = 0.02
	// WorthPaging is the alert's threshold.
	WorthPaging = 0.05
	// significant is how many standard errors a drift must have. Chance passes it once in 370 times.
	significant = 3
)

// Findings explains a drift, the largest cause first.
func (c *Comparison) Findings() []forecast.Finding {
	findings := []forecast.Finding{}
	if GuessesTTLs(c.Span) {
		return append(findings, unknownTTL(c.Span))
	}
	gap := c.Gap
	if gap == nil {
		return findings
	}
	least := max(Agreement, significant*gap.StandardError)
	if math.Abs(gap.Drift) >= least {
		findings = c.causesOfDrift()
	}
	if points := gap.Banned / gap.Lookups; -points >= least {
		findings = append(findings, forecast.Finding{
			Kind:   forecast.Bans,
			Points: points,
			Text:   "Bans and purges remove objects that would have hit. The drift leaves these misses out.",
			Fix:    "Ban less widely, or mark objects as stale with a soft purge.",
		})
	}
	for _, blind := range BlindSpots(c.Span) {
		if !slices.ContainsFunc(findings, func(f forecast.Finding) bool { return f.Kind == blind.Kind }) {
			findings = append(findings, blind)
		}
	}
	slices.SortStableFunc(findings, func(a, b forecast.Finding) int {
		return cmp.Compare(math.Abs(b.Points), math.Abs(a.Points))
	})
	return findings
}

// BlindSpots lists what the log cannot show of this server's settings.
func BlindSpots(s *span.Span) []forecast.Finding {
	return profiles.Of(s.Layout.Server).BlindSpots(s.Run())
}

// causesOfDrift lists the causes that have a fair part of the drift, or are large by themselves.
func (c *Comparison) causesOfDrift() (findings []forecast.Finding) {
	const fairPart = 0.25
	gap := c.Gap
	if gap.FollowsCutQuery && gap.Drift < 0 {
		finding := server.OtherConfig("the cache misses on query parameters that this one leaves out of the key")
		finding.Points = gap.Drift
		return []forecast.Finding{finding}
	}
	for _, symptom := range symptomsOf(&gap.Diagnosis, c.Ways(), howToLearnMore(c.Span)) {
		symptom.Points /= gap.Lookups
		if symptom.Points/gap.Drift < fairPart && math.Abs(symptom.Points) < WorthPaging {
			continue
		}
		finding := c.refine(symptom)
		if at := slices.IndexFunc(findings, func(f forecast.Finding) bool { return f.Kind == finding.Kind }); at >= 0 {
			findings[at].Points += finding.Points
		} else {
			findings = append(findings, finding)
		}
	}
	if len(findings) == 0 {
		findings = append(findings, forecast.Finding{
			Kind:   forecast.Unexplained,
			Points: gap.Drift,
			Text:   "The cache and its twin differ in a way that the log does not explain.",
			Fix:    howToLearnMore(c.Span),
		})
	}
	return findings
}

// refine has the server's profile name the cause of a symptom.
func (c *Comparison) refine(symptom server.Symptom) forecast.Finding {
	if c.Gap != nil && (symptom.Kind == forecast.SmallerCache || symptom.Kind == forecast.LargerCache) {
		symptom.Room = c.Room()
		symptom.OutlivesInactive = outlivesInactive(c.Span, c.Model, c.Gap)
		symptom.Text += describeRoom(symptom.Room)
	}
	if capacity := c.Span.Plan.Capacity; capacity > 0 {
		symptom.Fill = c.Span.Now().Counts.Footprint / capacity
	}
	return profiles.Of(c.Span.Layout.Server).Diagnose(c.Span.Run(), symptom)
}

func howToLearnMore(s *span.Span) string {
	if s.Layout.Fields.AreSetups() {
		return "Check that hitcurve was given the configuration that the server runs."
	}
	return "Run hitcurve setup, which prints a log format that leaves nothing to guess."
}

// symptomsOf puts a diagnosis into words that hold for any server. Points are still in lookups.
func symptomsOf(d *audit.Diagnosis, ways float64, learnMore string) []server.Symptom {
	symptom := func(kind forecast.FindingKind, hits float64, text, fix string) server.Symptom {
		return server.Symptom{Finding: forecast.Finding{Kind: kind, Points: hits, Text: text, Fix: fix}}
	}
	split := symptom(forecast.SplitKey, d.Split, describeSplit(d, ways),
		"Normalise the header that Vary names, or the part of the key that differs. "+learnMore)
	split.Ways = ways
	split.FollowsAgent = d.FollowsAgent
	split.HardlyVaries = d.HardlyVaries
	newlySplit := symptom(forecast.SplitKey, min(d.NewlySplit, 0),
		"Objects are newly split: the cache tells apart requests that it used to take for one, "+
			"by a new Vary header or by a query parameter that it used to ignore.",
		"Undo the change at the origin or in the key, or normalise what it varies on.")
	newlySplit.IsNew = true
	newlyUncacheable := symptom(forecast.NotStored, d.NewlyUncacheable,
		"Objects that used to hit are newly uncacheable: they miss again and again.",
		"Look for a new Set-Cookie or Cache-Control header from the origin, or a full disk.")
	newlyUncacheable.IsNew = true
	return []server.Symptom{
		newlySplit,
		newlyUncacheable,
		split,
		symptom(forecast.ConcurrentFetches, d.Concurrent,
			"Requests go to the origin while another fetch of the same object is under way.",
			"Have them wait for that fetch, as nginx does with proxy_cache_lock."),
		symptom(forecast.Emptied, d.Emptied,
			"The cache was emptied: nothing that it held before a certain moment has hit since.",
			"It recovers as it fills again. Keep its contents across restarts where the server can."),
		symptom(forecast.NotStored, min(d.Stored, 0),
			"Responses that look cacheable are never stored: the same URLs miss again and again.",
			"Look for Set-Cookie, Cache-Control or a rule that forbids storing them. "+learnMore),
		symptom(forecast.LongerTTL, max(d.Stored, 0),
			"Responses that look uncacheable are stored all the same.", learnMore),
		symptom(forecast.MergedKey, d.Merged,
			"URLs hit at their first request, so the cache takes several of them for one object.",
			"Give hitcurve the cache's key. "+learnMore),
		symptom(forecast.ShorterTTL, min(d.Expiry, 0),
			"Copies that are in use expire, or are removed, sooner than the log and the settings say.",
			"Look for a shorter TTL, or for bans and purges that are not logged. "+learnMore),
		symptom(forecast.LongerTTL, max(d.Expiry, 0),
			"Copies stay fresh for longer than the log and the settings say.", learnMore),
		symptom(forecast.SmallerCache, min(d.Room, 0),
			"Idle objects are evicted sooner than the declared size explains.",
			"Check the size that hitcurve was given, and the free space of the store. "+learnMore),
		symptom(forecast.LargerCache, max(d.Room, 0),
			"Idle objects are kept for longer than the declared size explains.",
			"Check the size that hitcurve was given. "+learnMore),
	}
}

func describeSplit(d *audit.Diagnosis, ways float64) string {
	text := "One URL is several objects in the cache: it misses again soon after it has been fetched"
	if ways >= 1.5 { // fewer would be rounded to one
		text += fmt.Sprintf(", as if split about %.0f ways", ways)
	}
	if d.FollowsAgent {
		return text + ". The copies follow the user agent."
	}
	return text + ". A Vary header, or a part of the key that is not logged, splits it."
}

func describeRoom(room float64) string {
	if room == 0 {
		return ""
	}
	return fmt.Sprintf(" The cache behaves like one of %.2g times that size.", room)
}

// CauseOfLessRoom returns what the server's profile puts a lack of room down to. room is 0 if it is not known.
func CauseOfLessRoom(s *span.Span, room float64) forecast.FindingKind {
	symptom := server.Symptom{Finding: forecast.Finding{Kind: forecast.SmallerCache}, Room: room}
	return profiles.Of(s.Layout.Server).Diagnose(s.Run(), symptom).Kind
}
