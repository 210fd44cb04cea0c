package reasons

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

func (s *Subject) putIntoWords(r *forecast.Reason, row *ledger.Reason, ordered []cause.Reasons) {
	first := wordings[ordered[0]]
	whole := "all requests"
	if s.IsExcerpt {
		whole = "these requests"
	}
	r.Text = fmt.Sprintf("%s of %s%s %s %s.",
		display.Percent(r.Ratio), whole, where(r, row), outcomeOf(row), grounds(r, ordered))
	r.Evidence = s.evidenceFor(row, &first)
	if r.Rule != nil {
		r.Evidence += " " + cmp.Or(first.rule, "The rule is") + " " + placeOf(r.Rule) + "."
	}
	if len(ordered) == 1 {
		r.Fix = first.fix
	} else {
		r.Fix = s.howToTell(row)
	}
}

// where returns words such as ", all in /news/,", or nothing for requests from all over the site.
func where(r *forecast.Reason, row *ledger.Reason) string {
	const mostNamed, nearlyAll, most = 3, 0.95, 0.6 // judgements
	folders := r.Folders[:min(len(r.Folders), mostNamed)]
	var covered float64
	for _, folder := range folders {
		covered += row.Folders[folder] / row.Requests
	}
	named := slices.Clone(folders)
	if top := slices.Index(named, "/"); top >= 0 {
		named[top] = "the top folder"
	}
	switch {
	case covered >= nearlyAll:
		return ", in " + display.List(named, "and") + ","
	case covered >= most:
		return ", mostly in " + display.List(named, "and") + ","
	}
	return ""
}

func outcomeOf(row *ledger.Reason) string {
	switch row.Cause {
	case cause.Method, cause.Passed:
		if row.Reasons&^cause.OfNotStoring == 0 { // Varnish's hit-for-pass
			return "are passed to the origin after a response that was not stored,"
		}
		return "are passed to the origin"
	case cause.Uncacheable:
		return "get a response that is not stored,"
	case cause.FurtherSlice:
		return "fetch once more"
	}
	return "miss"
}

// grounds says why, or lists the reasons that remain possible.
func grounds(r *forecast.Reason, ordered []cause.Reasons) string {
	const mostNamed = 3
	names := display.List(r.Names[:min(len(r.Names), mostNamed)], "or")
	switch only := wordings[ordered[0]]; {
	case len(ordered) > 1:
	case only.clause == "":
		return "for a reason that the log does not show"
	case names != "" && only.named != "":
		return "because " + fmt.Sprintf(only.named, names)
	default:
		return "because " + only.clause
	}
	possible := briefsOf(ordered)
	if names != "" && wordings[ordered[0]].named != "" {
		possible[0] += " (" + names + ")"
	}
	return "because of " + display.List(possible, "or")
}

func (s *Subject) evidenceFor(row *ledger.Reason, w *wording) string {
	evidence := w.evidence
	switch {
	case row.Cause == cause.Uncacheable && !row.IsSure && row.Reasons != cause.ByStatus:
		evidence = "The same URLs miss again and again."
	case row.Cause == cause.Split:
		evidence = "URLs miss again soon after they were fetched, though other requests for them hit."
	case row.Cause == cause.Evicted && !s.KnowsSize:
		evidence = "Their objects had been fetched before."
	case row.Reasons == cause.ByExpiry && s.GuessesTTLs && row.Rule.File == "":
		evidence = "That rests on a guess at the TTL, which only the log of hitcurve setup shows."
	case row.Cause == cause.Passed && !row.Reasons.IsSingle():
		evidence = marksPass
	case row.Cause == cause.Concurrent && !s.Fields.Has(accesslog.HasOriginTime):
		evidence = "They come within a second or two of a miss of the same URL, and later requests do not miss."
	}
	if !row.Reasons.IsSingle() {
		evidence += " The log cannot tell those reasons apart."
	}
	return evidence
}

// howToTell is the step to take where the log leaves several reasons open.
func (s *Subject) howToTell(row *ledger.Reason) string {
	switch {
	case row.Cause == cause.Evicted:
		return "Give hitcurve the server's configuration, or the cache's capacity."
	case !s.Fields.AreSetups():
		return "Run hitcurve setup, whose log tells which it is."
	case !s.Fields.Has(accesslog.HasCookies) && row.Cause == cause.Passed:
		return "This log's format is an older one. The present one has the names of the cookies, and the rule."
	}
	return "Compare one of these requests and its response with the server's rules."
}

func placeOf(rule *forecast.Rule) string {
	place := rule.File
	if rule.Line > 0 {
		place = fmt.Sprintf("%s:%d", rule.File, rule.Line)
	}
	if rule.Text == "" {
		return "in " + place
	}
	const longest = 120 // characters; a regex of cookies or paths can fill a screen
	return "in " + place + ": " + display.Shorten(rule.Text, longest)
}

func briefsOf(reasons []cause.Reasons) (briefs []string) {
	for _, reason := range reasons {
		if brief := wordings[reason].brief; !slices.Contains(briefs, brief) {
			briefs = append(briefs, brief)
		}
	}
	return briefs
}

// Brief names some reasons as alternatives, in words that follow "because of".
func Brief(some cause.Reasons) string {
	return display.List(briefsOf(slices.Collect(some.Each())), "or")
}

// Fix says what to do about a reason. It is empty where there is nothing to mend.
func Fix(reason cause.Reasons) string { return wordings[reason].fix }
