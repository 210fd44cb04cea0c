// Package verdict says in a few sentences what limits a cache.
package verdict

import (
	"fmt"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/diagnosis"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
	"github.com/hitcurve/hitcurve/internal/core/prediction"
	"github.com/hitcurve/hitcurve/internal/core/sizing"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

// grounds are what a verdict rests on, beside the forecast itself.
type grounds struct {
	span    *span.Span // the horizon
	account *ledger.Account
	recent  *prediction.Models // of the window
	sizes   *sizing.Sizes
}

// Of names one cause of the origin's load over the horizon, and what doubling would gain. That is the cause of the
// first finding or of the first advice, whichever has more to gain, and otherwise the largest that is avoidable.
// The forecast must have its findings, sizes and advice.
func Of(c *forecast.Cache, account *ledger.Account, recent *prediction.Models, sized *sizing.Sizes) forecast.Verdict {
	g := &grounds{span: sized.Span, account: account, recent: recent, sizes: sized}
	chosen := undecided(whyUndecided(recent.Span, c))
	isDecided := chosen.Text == ""
	if isDecided {
		chosen = g.decide(c)
	} else if advised, isAdvised := g.byAdvice(c); isAdvised {
		chosen = advised
	}
	verdict := chosen.finish(c.Origin, account.Requests)
	switch {
	case sized.IsFilling:
		verdict.Text += fmt.Sprintf(" The cache is %s full and still filling, so it is too early to resize it.",
			describeFill(g.span.Holdings.Fill))
	case sized.Needed > 0:
		verdict.DoublingGain = new(0.0)
		verdict.Text += " " + g.describeRoom()
	case isDecided && sized.Doubling.IsKnown:
		verdict.DoublingGain = new(sized.Doubling.Gain.Value)
		verdict.Text += " " + g.describeDoubling(&sized.Doubling)
	case g.span.Plan.Capacity > 0 && verdict.Limit != forecast.LimitUnknown && !isFault(verdict.Cause):
		verdict.Text += " There is too little history yet to say what doubling its size would gain."
	}
	verdict.Text += sentenceOnPasses(&verdict, account)
	return verdict
}

// WithoutLookups is the verdict on a span that has none, for a reason.
func WithoutLookups(why string, c *forecast.Cache, account *ledger.Account) forecast.Verdict {
	verdict := new(undecided(why)).finish(c.Origin, account.Requests)
	verdict.Text += sentenceOnPasses(&verdict, account)
	return verdict
}

func undecided(why string) draft {
	unknown := forecast.Verdict{Limit: forecast.LimitUnknown, Text: why}
	return draft{Verdict: unknown, aside: " " + why, stake: manyPasses}
}

// sentenceOnPasses is empty, or begins with a space.
func sentenceOnPasses(verdict *forecast.Verdict, account *ledger.Account) string {
	const many = 0.1 // a judgement: the hit ratio then flatters the cache by several points
	passes := account.Share(cause.Passed, cause.Method)
	switch {
	case passes < many:
		return ""
	case isPass(verdict.Cause):
		return " No hit ratio counts the passes."
	}
	return fmt.Sprintf(" %.1f%% of all requests pass the cache by, and no hit ratio counts those.", 100*passes)
}

// decide is the verdict without its reason, and its sentences on doubling and on passes.
func (g *grounds) decide(c *forecast.Cache) draft {
	if verdict, isFound := g.byFinding(c); isFound {
		return verdict
	}
	if verdict, isAdvised := g.byAdvice(c); isAdvised {
		return verdict
	}
	isWarm := g.span.Plan.Capacity == 0 || g.recent.TwinAndModelReady()
	if !isWarm && !(g.sizes.HistoryIsShort && g.sizes.Doubling.Gain.Value >= diagnosis.WorthNaming) {
		return undecided("Warming up: the simulated cache has not yet seen enough of the traffic " +
			"to stand for the real one.")
	}
	return g.naming(g.losses().largest(g.returning()))
}

func (g *grounds) returning() float64 {
	if !g.sizes.HistoryIsShort {
		return 0
	}
	return g.sizes.Returning
}

// byFinding reports false unless the cache does far worse than its twin, or a finding costs more than any advice gains.
func (g *grounds) byFinding(c *forecast.Cache) (verdict draft, ok bool) {
	finding, why := diagnosis.Fault(c.Findings)
	cost := -finding.Points * g.span.LoggedLookups() / max(g.account.Requests, 1)
	isOutweighed := len(c.Advice) > 0 && c.Advice[0].Gain > cost
	isOtherConfig := func(f forecast.Finding) bool { return f.Kind == forecast.OtherConfig }
	otherConfig := slices.IndexFunc(c.Findings, isOtherConfig)
	switch {
	case why != cause.None && isOutweighed:
	case c.Drift != nil && *c.Drift < -diagnosis.WorthPaging:
		verdict.Verdict = forecast.Verdict{Limit: forecast.LimitUnexplained, Cause: why.Origin()}
		verdict.Text = fmt.Sprintf("This cache does %.1f points worse than a simulation of its settings.",
			-100**c.Drift)
		verdict.aside = " " + verdict.Text
		if len(c.Findings) > 0 {
			verdict.Text += " " + c.Findings[0].Text
		}
		verdict.stake = max(largeFault, -outweighs**c.Drift)
	case otherConfig >= 0:
		verdict = undecided(c.Findings[otherConfig].Text)
		verdict.stake = 1 // the rules that the reasons name are not those of the log
	case why != cause.None && why != cause.Unexplained:
		verdict = g.naming(why)
		verdict.more = g.sentenceOnLarger(why)
		verdict.stake = max(largeFault, outweighs*cost)
	}
	return verdict, verdict.Text != ""
}

// byAdvice names what the first advice is about.
func (g *grounds) byAdvice(c *forecast.Cache) (verdict draft, ok bool) {
	why := new(g.losses()).aimOf(c.Advice)
	if why == cause.None {
		return verdict, false
	}
	verdict = g.naming(why)
	verdict.more = g.sentenceOnLarger(why)
	verdict.stake = max(largeFault, outweighs*c.Advice[0].Gain)
	verdict.aside = " The best change that hitcurve can work out is about something else."
	verdict.kinds = removedBy[c.Advice[0].Kind]
	return verdict, true
}

// sentenceOnLarger keeps a verdict from hiding a cause with clearly more misses. It is empty, or begins with a space.
func (g *grounds) sentenceOnLarger(named cause.Cause) string {
	const clearly = 1.25 // times; a judgement
	all := g.losses()
	largest := all.largest(0)
	if largest == cause.FirstSeen || largest.Limit() == named.Limit() || all[largest] < clearly*all[named] {
		return ""
	}
	return fmt.Sprintf(" More lookups, %.1f%%, %s.", 100*all[largest], texts[largest].lookups)
}

// naming is the verdict for a cause.
func (g *grounds) naming(why cause.Cause) draft {
	all := g.losses()
	verdict := draft{Verdict: forecast.Verdict{Limit: why.Limit(), Cause: why.Origin()}}
	if why != cause.FirstSeen {
		verdict.stake = g.account.Share(why)
	}
	text := texts[why]
	twin, _ := g.span.Result(g.span.Plan.Twin)
	switch {
	case why == cause.Evicted && twin.Tally.Evictions.ForKeys > twin.Tally.Evictions.ForSize:
		verdict.Limit = forecast.LimitKeys
		text = sentence{"keys_zone limits this cache", "miss on objects evicted for want of keys, not space"}
	case g.sizes.HistoryIsShort && (why == cause.Evicted || why == cause.FirstSeen):
		return draft{Verdict: g.onShortHistory(why, all[cause.FirstSeen]), stake: max(verdict.stake, manyPasses)}
	case why == cause.FirstSeen && g.span.Totals.Observed() && span.Served(&g.span.Totals.Requests) == 0:
		verdict.Limit = forecast.LimitUnknown
		text = sentence{"This cache has had no hit", "are for a URL that had not been asked for before"}
	case why == cause.FirstSeen && !g.sizes.Doubling.IsKnown && g.span.Now().Counts.Footprint < g.span.Plan.Capacity:
		text.limit = "The log has not filled this cache yet"
	}
	verdict.Text = fmt.Sprintf("%s: %.1f%% of lookups %s.", text.limit, 100*all[why], text.lookups)
	return verdict
}

// onShortHistory is for a cache that is older than its log, so that some first requests were not the first.
func (g *grounds) onShortHistory(why cause.Cause, firstSeen float64) forecast.Verdict {
	doubling := g.sizes.Doubling.Gain
	verdict := forecast.Verdict{Limit: forecast.LimitSize, Cause: cause.Evicted.Origin()}
	verdict.Text = "Size limits this cache."
	switch {
	case doubling.Value < diagnosis.WorthNaming && why == cause.FirstSeen:
		verdict = forecast.Verdict{Limit: forecast.LimitUnknown, Text: "It is too early to say what limits this cache."}
	case !doubling.IsClear():
		verdict.Text = "Size may limit this cache."
	}
	verdict.Text += fmt.Sprintf(" %.1f%% of lookups miss on objects not seen since the log began, "+
		"and it takes a longer log to tell how many of those the cache had evicted.", 100*firstSeen)
	return verdict
}

// describeRoom is for a cache whose server says that it has room to spare.
func (g *grounds) describeRoom() string {
	held := g.span.Holdings
	text := fmt.Sprintf("The cache is %s full, so doubling its size would gain nothing",
		describeFill(held.Fill))
	if g.sizes.Needed <= 0.5 {
		text += ", and halving it would cost nothing"
	}
	return fmt.Sprintf("%s, unless it comes to hold more: it has had %s to fill.",
		text, display.Seconds(held.Age.Seconds()))
}

func (g *grounds) describeDoubling(d *sizing.Doubling) string {
	const nothing = 0.001 // less would be printed as 0.1 points at most
	gain := d.Gain
	if gain.Value < nothing && !d.IsExtrapolated && !d.DoubtsInactive {
		return "Doubling its size would gain nothing."
	}
	text := fmt.Sprintf("Doubling its size would gain %.1f points of hit ratio", 100*gain.Value)
	if d.IsExtrapolated {
		text += fmt.Sprintf(" (extrapolated, 90%% range %.1f to %.1f)", 100*gain.Low, 100*gain.High)
	} else if gain.High > gain.Low {
		text += fmt.Sprintf(" (90%% range %.1f to %.1f)", 100*gain.Low, 100*gain.High)
	}
	if g.span.LifetimesAreHidden() {
		text += ", if its objects live long enough: the log does not show their TTLs"
	}
	if g.sizes.DoubtsFill {
		text += "; the log does not show yet that it is full"
	}
	if d.DoubtsInactive {
		text += "; the top of that range needs a longer inactive than the default, which is assumed"
	}
	return text + "."
}

// A sentence names a limit, and says what a share of the lookups does.
type sentence struct{ limit, lookups string }

var texts = map[cause.Cause]sentence{
	cause.Evicted:     {"Size limits this cache", "miss on objects that it evicted"},
	cause.Idle:        {"The inactive setting limits this cache", "miss on objects dropped for going unused"},
	cause.Expired:     {"TTLs limit this cache", "fetch objects whose copies are too old, at any size"},
	cause.Uncacheable: {"Cacheability limits this cache", "are for responses that it may not store"},
	cause.NotAdmitted: {"min_uses limits this cache", "miss on objects that it had seen but not yet stored"},
	cause.Banned:      {"Bans limit this cache", "miss on objects that were banned or purged"},
	cause.Query:       {"The cache key is too specific", "miss on copies that a needless parameter makes"},
	cause.Vary:        {"Vary limits this cache", "miss on URLs that it had stored for other request headers"},
	cause.Split:       {"The cache key is split", "miss on URLs of which it keeps several copies"},
	cause.Passed:      {"Passes limit this cache", "as many again are never looked up"},
	cause.UniqueURL:   {"Unique URLs limit this cache", "miss on URLs that a signature or a timestamp makes new"},
	cause.KeyPart:     {"The cache key is too specific", "miss on URLs that it had stored under another key"},
	cause.Concurrent:  {"Concurrent fetches limit this cache", "miss while their object is being fetched"},
	cause.FirstSeen: {
		"Nothing much holds this cache back", "miss on objects not seen since the log began, and few others miss",
	},
}

func whyUndecided(s *span.Span, c *forecast.Cache) string {
	switch {
	case s.Plan.Sizeless:
		return "The log has no sizes, so a capacity in bytes cannot be simulated: " +
			"log the bytes sent, or give the capacity in objects."
	case s.Lookups < span.LeastLookups:
		return fmt.Sprintf("Only %d lookups to go by; a verdict needs %d.", s.Totals.Lookups, span.LeastLookups)
	case diagnosis.GuessesTTLs(s) && s.Plan.Capacity > 0:
		return "There is no verdict, since it would rest on a guess. " + c.Findings[0].Text
	case s.Plan.Capacity > 0 && diagnosis.SizeMayBeMadeUp(s):
		return "Many misses are not evictions, so the cache's size cannot be told from them: " +
			"give its capacity to learn what another size would do."
	case s.Plan.Capacity == 0 && c.Observed == nil:
		return "The log has no cache status to tell the cache's size from: give its capacity to get predictions."
	case s.Plan.Capacity == 0 && c.Ceiling != nil && c.Observed.HitRatio >= *c.Ceiling-0.01:
		return "" // it has not run out of room, whatever its size is
	case s.Plan.Capacity == 0:
		return "The cache's size cannot be told from the log so far: give its capacity to get predictions."
	}
	return ""
}

// describeFill does not call a cache that holds something 0% full.
func describeFill(fill float64) string {
	if fill < 0.01 {
		return "under 1%"
	}
	return display.WholePercent(fill)
}
