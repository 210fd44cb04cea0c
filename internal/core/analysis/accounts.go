package analysis

import (
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/advice"
	"github.com/hitcurve/hitcurve/internal/core/diagnosis"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
	"github.com/hitcurve/hitcurve/internal/core/reasons"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
)

// accounts reads the ledger over any stretch of checkpoints, with one set of rules for its labels.
type accounts struct {
	compared *diagnosis.Comparison // nil without lookups
	newURLs  *advice.NewURLs
}

func (a *accounts) labels(checkpoints []*span.Checkpoint) *ledger.Labels {
	var labels ledger.Labels
	if a.compared != nil {
		labels = a.compared.Labels(checkpoints[0], checkpoints[len(checkpoints)-1])
	}
	labels.FirstSeen = a.newURLs.All()
	return &labels
}

func (a *accounts) over(checkpoints []*span.Checkpoint) *ledger.Account {
	return span.LedgerOver(checkpoints).Account(a.labels(checkpoints))
}

// describeCauses fills in every figure on why requests reach the origin, and returns the account of the horizon.
func (in *Input) describeCauses(c *forecast.Cache, a *accounts, horizon []*span.Checkpoint) *ledger.Account {
	wholeLog := []*span.Checkpoint{{}, {}}
	if n := len(in.Checkpoints); n > 0 {
		wholeLog[1] = in.Checkpoints[n-1]
	}
	c.Misses = in.Counting.Account(a.labels(wholeLog)).Misses(c.Requests.Miss + c.Requests.Expired)
	c.MissCounters = in.Counters.Advance(c.Misses)

	recent, totals := a.over(in.Checkpoints), span.TotalsOver(in.Checkpoints)
	c.Span.Misses = recent.Misses(span.Fetched(&totals.Requests))
	if recent.Requests == 0 || !in.Layout.Fields.Has(accesslog.HasOutcome) {
		return new(ledger.Account)
	}
	c.OriginRatio = new(recent.Ratio())
	labels := a.labels(horizon)
	account := span.LedgerOver(horizon).Account(labels)
	var rows []ledger.Reason
	c.Origin, rows = in.Parts.Breakdown(account, &horizon[0].Ledger, labels, a.newURLs)
	if c.Origin != nil {
		c.Origin.Reasons = in.reasonsSubject(c, account, a.newURLs).Describe(rows)
	}
	return account
}

func (in *Input) reasonsSubject(c *forecast.Cache, account *ledger.Account, newURLs *advice.NewURLs) *reasons.Subject {
	profile, run := profiles.Of(in.Layout.Server), in.Run()
	return &reasons.Subject{
		Account:     account,
		Fields:      in.Layout.Fields,
		Suspect:     func(why cause.Cause) cause.Draft { return profile.Suspect(run, why) },
		Needless:    newURLs.Needless,
		KnowsSize:   !in.CapacityInferred() && in.Plan.Capacity > 0 || in.Options.Cache.Discovered != nil,
		HasHits:     c.Requests.Hit+c.Requests.Stale > 0,
		GuessesTTLs: in.LogHidesLifetimes(),
		IsExcerpt:   in.Options.ExcerptOf != nil,
		QuotesRules: in.Options.ShowURLs,
	}
}
