package incidents

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// A tally is some requests of one part.
type tally struct {
	requests, origin, strays float64
	// elapsed and siteRequests are the seconds that they took, and all the requests that came in that time.
	elapsed, siteRequests float64

	trials, losses, evidence, decisive, healed float64
	// byReason divides the evidence in a faultTest, and the origin's requests in a levelTest.
	byReason [cause.ReasonCount]float64
	// example is the commonest clue of the commonest reason, and lead is how far it is ahead of the others.
	example *cause.Clue
	lead    float64
}

// count takes a request, and the one before it in the part.
func (t *tally) count(s *sighting, at, before moment) {
	t.requests++
	t.elapsed += (at.tick - before.tick).Seconds()
	t.siteRequests += float64(at.request - before.request)
	if s.isStray {
		t.strays++
	}
	if s.isTrial {
		t.trials++
	}
	if s.isHealed {
		t.healed++
	}
	if s.reason == 0 {
		return
	}
	t.origin++
	if s.isLoss {
		t.losses++
	}
	if s.isEvidence {
		t.evidence++
	}
	if s.isDecisive {
		t.decisive++
	}
}

func (t *tally) countReason(s *sighting) {
	t.byReason[s.reason.Index()]++
	if s.clue != nil && (t.example == nil || t.byReason[s.reason.Index()] >= t.countOf(t.example)) {
		t.vote(s.clue, 1)
	}
}

// vote is Boyer and Moore's majority vote, so that a member's cookie does not take the blame for every visitor's.
func (t *tally) vote(clue *cause.Clue, votes float64) {
	switch {
	case t.example == nil, t.countOf(clue) > t.countOf(t.example):
		t.example, t.lead = clue, votes
	case clue.ID == t.example.ID:
		t.lead += votes
	case votes > t.lead:
		t.example, t.lead = clue, votes-t.lead
	default:
		t.lead -= votes
	}
}

// countOf is for the first reason of a clue.
func (t *tally) countOf(clue *cause.Clue) float64 { return t.byReason[clue.Reasons.Index()] }

func (t *tally) add(factor float64, other *tally) {
	t.requests += factor * other.requests
	t.origin += factor * other.origin
	t.strays += factor * other.strays
	t.elapsed += factor * other.elapsed
	t.siteRequests += factor * other.siteRequests
	t.trials += factor * other.trials
	t.losses += factor * other.losses
	t.evidence += factor * other.evidence
	t.decisive += factor * other.decisive
	t.healed += factor * other.healed
	for i, count := range &other.byReason {
		t.byReason[i] += factor * count
	}
	if other.example != nil && (t.example == nil || t.countOf(other.example) >= t.countOf(t.example)) {
		t.vote(other.example, factor*other.lead)
	}
}

// forget halves it once it has both so many requests and so much time.
func (t *tally) forget(requests float64, time sample.Tick) {
	if t.requests > requests && t.elapsed > time.Seconds() {
		t.add(-0.5, t)
	}
}

func (t *tally) share(count float64) float64 { return count / max(t.requests, 1) }

func (t *tally) originRatio() float64 { return t.share(t.origin) }

// originRatioError is its standard error.
func (t *tally) originRatioError() float64 {
	ratio := t.originRatio()
	return math.Sqrt(ratio * (1 - ratio) / max(t.requests, 1))
}

// shareOfSite is that of all requests which are the part's.
func (t *tally) shareOfSite() float64 { return min(t.requests/max(t.siteRequests, 1), 1) }

// lossesFor counts the losses that may have a reason.
func (t *tally) lossesFor(reason cause.Reasons) float64 {
	if reason.Has(shownByLine) {
		return t.byReason[reason.Index()]
	}
	return t.losses
}

// decisiveFor counts the decisive evidence for a reason. Members' passes are none for a fault of another kind.
func (t *tally) decisiveFor(reason cause.Reasons) float64 {
	if reason.Has(shownByLine) {
		return t.byReason[reason.Index()]
	}
	return t.decisive
}

// largestRise returns the reason whose share has grown most since an earlier tally.
func (t *tally) largestRise(earlier *tally) (reason cause.Reasons) {
	largest := math.Inf(-1)
	for i, count := range &t.byReason {
		if rise := t.share(count) - earlier.share(earlier.byReason[i]); rise > largest {
			largest = rise
			reason = 1 << i
		}
	}
	return reason
}
