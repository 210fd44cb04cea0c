package diagnosis

import (
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/audit"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/server"
)

// Unlabelled returns a span's account in which every miss that the twin hit is still unexplained.
func Unlabelled(s *span.Span) *ledger.Account {
	return span.LedgerOver(s.Checkpoints).Account(&ledger.Labels{})
}

// Labels gives the misses between two checkpoints that the twin hit the causes that findings would name.
func (c *Comparison) Labels(from, to *span.Checkpoint) (labels ledger.Labels) {
	d := diagnoseBetween(c.Span, from, to)
	// Some evictions and expiries always fall otherwise than in the twin. The other causes need enough for a finding.
	all := to.Totals.Since(&from.Totals)
	least := Agreement * float64(all.Lookups-all.Requests[accesslog.Unlogged])
	expired := new(to.Ledger.Since(&from.Ledger)).Account(&labels).ByCause[cause.Expired].Requests
	labels.Expired[cause.Concurrent] = d.Lost.Renewing / max(expired, 1)
	if -d.NewlyUncacheable >= least {
		labels.Expired[cause.Uncacheable] = d.Lost.Unrenewed / max(expired, 1)
	}
	labels.Unexplained = c.explain(&d, least)
	return labels
}

func (c *Comparison) explain(d *audit.Diagnosis, least float64) (shares ledger.Shares) {
	lost := &d.Lost
	total := lost.Banned + lost.Emptied + lost.Uncacheable + lost.Split + lost.Expiry + lost.Room + lost.Concurrent
	if total <= 0 || d.FollowsCutQuery {
		return shares
	}
	if whole := c.Span.Options.ExcerptOf; whole != nil && total < enoughLosses {
		return c.explainByWhole(whole, lost, total)
	}
	shares[cause.Banned] = lost.Banned / total
	shares[cause.Concurrent] = lost.Concurrent / total
	for _, loss := range []struct {
		kind    forecast.FindingKind
		misses  float64
		isUsual bool
	}{
		{forecast.NotStored, lost.Uncacheable, false}, {forecast.SplitKey, lost.Split, false},
		{forecast.ShorterTTL, lost.Expiry, true}, {forecast.SmallerCache, lost.Room, !isRoomy(c.Span, c.Span.Now())},
	} {
		switch {
		case loss.misses >= least:
			shares[c.causeOf(loss.kind, d)] += loss.misses / total
		case loss.isUsual:
			shares[cause.OfFinding(loss.kind)] += loss.misses / total
		}
	}
	shares[cause.None] = 0
	return shares
}

// causeOf returns what the server's profile makes of a symptom.
func (c *Comparison) causeOf(kind forecast.FindingKind, d *audit.Diagnosis) cause.Cause {
	symptom := server.Symptom{
		Finding: forecast.Finding{Kind: kind}, FollowsAgent: d.FollowsAgent, HardlyVaries: d.HardlyVaries,
	}
	if c.Gap != nil && kind == forecast.SplitKey {
		symptom.Ways = c.Ways()
	}
	return cause.OfFinding(c.refine(symptom).Kind)
}

// Fault returns the first finding if it is about misses, and their cause. Otherwise the cause is None.
func Fault(findings []forecast.Finding) (forecast.Finding, cause.Cause) {
	if len(findings) == 0 || findings[0].Points >= 0 {
		return forecast.Finding{}, cause.None
	}
	return findings[0], cause.OfFinding(findings[0].Kind)
}
