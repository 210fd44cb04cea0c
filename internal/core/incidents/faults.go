package incidents

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// A faultTest watches the share of a part's trials that are evidence of a fault. It is a cumulative sum of log
// likelihood ratios (Page, "Continuous Inspection Schemes"), which also dates the change: it began when the sum last
// left zero. While a fault is open, the same sum runs the other way, to find its end.
type faultTest struct {
	usual   tally // before any fault
	during  tally // the open fault
	pending tally // since the sum left zero
	sum     float64
	since   moment // when it did
	last    moment
	open    *episode
	// These are of the open fault: when it began, and the reason of most of its evidence.
	sinceOpen sample.Tick
	reason    cause.Reasons
}

// These judgements were set on simulated days, to find nearly every fault of a small folder with hardly a false one.
const (
	// convincing is the sum that eight pieces of evidence give, in a part that usually has none.
	convincing = 22
	// shortest is longer than a crowd that asks for a page at once, or a restart of the origin.
	shortest = 45 * sample.Second
	// longest is when a fault has become the way things are.
	longest = 7 * 24 * hour
	// A part is judged once it has had so many requests, and trials.
	leastRequests, leastTrials = 60, 20
)

// isSuspected says that what happens now is not to be learned as usual.
func (t *faultTest) isSuspected() bool { return t.open != nil || t.sum > convincing/4 }

func (t *faultTest) take(s *sighting, at moment) (c change) {
	before := t.last
	t.last = at
	if before.request == 0 {
		return c
	}
	settled := &t.usual
	if t.open != nil {
		settled = &t.during
	}
	isReady := t.usual.requests >= leastRequests && t.usual.trials >= leastTrials
	wasZero := t.sum == 0
	if s.isTrial && isReady && (!wasZero || s.isEvidence || t.open != nil) {
		t.sum = max(t.sum+t.weightOf(s), 0)
	}
	into := &t.pending
	switch {
	case wasZero && t.sum == 0:
		into = settled
	case wasZero:
		t.since = at
	}
	into.count(s, at, before)
	if s.isEvidence {
		into.countReason(s)
	}
	if t.sum == 0 && !wasZero {
		t.settle(settled)
	}
	if t.open != nil {
		return t.review(at)
	}
	t.usual.forget(1000, hour)
	if t.sum >= convincing && at.tick-t.since.tick >= shortest {
		c.begun = t.confirm(at)
	}
	return c
}

func (t *faultTest) settle(into *tally) {
	into.add(1, &t.pending)
	t.pending = tally{}
	t.sum = 0
}

// weightOf is the log of how much likelier a trial's outcome is if things have changed. A fault is taken to give
// one reason to a share of the trials.
func (t *faultTest) weightOf(s *sighting) float64 {
	const affected = 0.2 // a judgement: the sum then rises with a third of that
	if t.open == nil && !s.isEvidence {
		return math.Log(1 - affected)
	}
	if t.open == nil {
		return math.Log(1 - affected + affected/t.usualShareOf(s.reason))
	}
	usual := t.usualShareOf(t.reason)
	now := usual + (1-usual)*min(max(t.during.byReason[t.reason.Index()]/max(t.during.trials, 1), affected/2), 0.5)
	if s.isEvidence && s.reason == t.reason {
		return math.Log(usual / now)
	}
	return math.Log((1 - usual) / (1 - now))
}

// usualShareOf is that of the trials, with room for its error and for the hour of the day. Its factors are judgements.
func (t *faultTest) usualShareOf(reason cause.Reasons) float64 {
	count := t.usual.byReason[reason.Index()]
	return min(1.5*(count+math.Sqrt(count))/t.usual.trials+0.01, 0.9)
}

// confirm opens a fault if the losses are enough to matter. If they go on without that, they are the usual ones.
func (t *faultTest) confirm(at moment) *episode {
	// Judgements: a rise in losses that matters anywhere, and one that does if it multiplies the origin's load.
	const large, small, times, leastDecisive = 0.1, 0.04, 3, 4
	p, usual := &t.pending, &t.usual
	reason := p.largestRise(usual)
	lost := p.share(p.lossesFor(reason)) - usual.share(usual.lossesFor(reason))
	rise := p.originRatio() - usual.originRatio()
	// Losses also grow when old misses get a new reason, so the load itself must have risen by more than chance.
	const deviations = 3
	isRise := rise >= max(small, deviations*math.Hypot(p.originRatioError(), usual.originRatioError()))
	matters := isRise && (lost >= large || lost >= small && p.originRatio() >= times*usual.originRatio())
	// Some members always pass, so it must be clearly more than usual.
	expected := usual.share(usual.decisiveFor(reason)) * p.requests
	excess := p.decisiveFor(reason) - expected
	isDecided := excess >= max(leastDecisive, expected/2+3*math.Sqrt(expected), small*p.requests)
	if !matters || !isDecided {
		if at.tick-t.since.tick > 3*repeatsWithin {
			t.settle(usual)
		}
		return nil
	}
	t.open = &episode{kind: fault, start: t.since.time, before: usual.originRatio()}
	t.sinceOpen = t.since.tick
	t.during = tally{}
	t.settle(&t.during)
	t.describe()
	return t.open
}

// review keeps the open fault's figures up to date, and ends it.
func (t *faultTest) review(at moment) (c change) {
	isOver := t.sum >= convincing && at.tick-t.since.tick >= shortest
	if !isOver && at.tick-t.sinceOpen < longest {
		t.during.forget(200, 2*minute)
		if t.sum == 0 {
			t.describe()
		}
		return c
	}
	c.ended = t.open
	c.ended.end = t.since.time
	if !isOver {
		c.ended.end = at.time
		t.usual = t.during
	}
	t.open = nil
	t.settle(&t.usual)
	return c
}

func (t *faultTest) describe() {
	e, d := t.open, &t.during
	e.after = d.originRatio()
	e.shareOfSite = d.shareOfSite()
	if d.evidence < 1 {
		return
	}
	t.reason = d.largestRise(&t.usual)
	e.clue = d.example
	// Without the headers, only the hits between its fetches tell whether an object is still stored.
	const seldom = 0.05 // a judgement
	e.reasons = possibleReasons(t.reason, e.clue, d.healed > seldom*d.evidence)
}

// possibleReasons lists what can make served objects be fetched again and again, for a reason that single lines give.
func possibleReasons(reason cause.Reasons, example *cause.Clue, hitsBetween bool) cause.Reasons {
	var unlogged cause.Reasons
	if example != nil && !example.IsSure {
		unlogged = example.Reasons & cause.OfNotStoring
	}
	switch {
	case reason == cause.ByFailedRefresh && hitsBetween:
		return cause.ByExpiry
	case reason == cause.ByExpiry && !hitsBetween && unlogged != 0:
		return cause.ByNotStoring | unlogged | cause.ByExpiry
	case reason != cause.ByNothingKnown:
		return reason
	case hitsBetween:
		return cause.ByVaryHeader | cause.ByExpiry | cause.ByEviction
	}
	return cause.ByNotStoring | unlogged | cause.ByVaryHeader
}
