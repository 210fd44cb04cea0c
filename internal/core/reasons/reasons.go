// Package reasons completes the ledger's reasons with what the server's settings say, and puts them into words.
package reasons

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
)

// Subject is what is known of a cache, beside its ledger's reasons.
type Subject struct {
	Account *ledger.Account
	Fields  accesslog.Fields
	// Suspect says what in the settings can account for a cause, where no line tells.
	Suspect func(cause.Cause) cause.Draft
	// Needless are the parameters that select no content.
	Needless  []string
	KnowsSize bool
	HasHits   bool
	// GuessesTTLs says that the log shows neither lifetimes nor expiries.
	GuessesTTLs bool
	// IsExcerpt says that the account is of some URLs alone.
	IsExcerpt bool
	// QuotesRules allows the text of the configuration to be shown.
	QuotesRules bool
}

// Describe returns the public list, the largest first.
func (s *Subject) Describe(rows []ledger.Reason) []forecast.Reason {
	var joined []ledger.Reason
	for _, row := range rows {
		s.complete(&row)
		at := slices.IndexFunc(joined, func(other ledger.Reason) bool {
			return other.Cause.Origin() == row.Cause.Origin() && other.Reasons == row.Reasons && other.Rule == row.Rule
		})
		if at < 0 {
			joined = append(joined, row)
		} else {
			joined[at].Add(&row)
		}
	}
	slices.SortStableFunc(joined, func(a, b ledger.Reason) int { return cmp.Compare(b.Requests, a.Requests) })
	described := make([]forecast.Reason, len(joined))
	for i := range joined {
		described[i] = s.describe(&joined[i])
	}
	return described
}

// complete fills in what no line has told.
func (s *Subject) complete(row *ledger.Reason) {
	switch row.Cause {
	case cause.Method, cause.Passed:
		row.Reasons = cmp.Or(row.Reasons, row.Cause.Unspecified())
	case cause.Uncacheable:
		row.Reasons = cmp.Or(row.Reasons, row.Cause.Unspecified())
		// A copy for each visitor looks the same as none at all.
		if !row.IsSure && row.Reasons != cause.ByStatus && !s.Fields.AreSetups() {
			row.Reasons |= s.Suspect(cause.Uncacheable).Reasons | s.Suspect(cause.Split).Reasons&^cause.ByUnloggedHost
		}
	case cause.Query:
		row.Reasons = cause.ByNeedlessParameter
		row.Names = ledger.Weights{}
		for i, name := range s.Needless {
			row.Names[name] = row.Requests / float64(i+1) // only their order is known
		}
	default:
		s.completeFromSettings(row)
	}
}

func (s *Subject) completeFromSettings(row *ledger.Reason) {
	var suspect cause.Draft
	if row.Cause != cause.Unexplained { // which would be anything that is not ruled out
		suspect = s.Suspect(row.Cause)
	}
	if row.Reasons == 0 && suspect.Rule != nil {
		row.Rule = *suspect.Rule
	}
	if row.Reasons == 0 && suspect.Name != nil {
		row.Names = ledger.Weights{string(suspect.Name): row.Requests}
	}
	row.Reasons = cmp.Or(row.Reasons|suspect.Reasons, row.Cause.Unspecified())
	// Without a twin of the right size, whatever is left over passes for an eviction.
	if row.Cause == cause.Evicted && !s.KnowsSize {
		row.Reasons |= s.Suspect(cause.Unexplained).Reasons | s.Suspect(cause.Split).Reasons
	}
	if logsHost := len(largest(row.Hosts, 0)) > 0; logsHost && !row.Reasons.IsSingle() {
		row.Reasons &^= cause.ByUnloggedHost
	}
	// Without any times or hits, nothing shows that the first answer was stored.
	if row.Cause == cause.Concurrent && !s.HasHits && !s.Fields.Has(accesslog.HasOriginTime) {
		row.Reasons |= cause.ByNotStoring
	}
}

func (s *Subject) describe(row *ledger.Reason) forecast.Reason {
	// Judgements: a name that is worth reading, and a place that is worth looking in.
	const leastOfName, leastOfPlace = 0.02, 0.1
	r := forecast.Reason{
		Cause:    row.Cause.Origin(),
		Requests: min(row.Requests/s.Account.Total().Requests, 1),
		Ratio:    row.Requests / max(s.Account.Requests, 1),
		Names:    largest(row.Names, leastOfName*row.Requests),
		Hosts:    largest(row.Hosts, leastOfPlace*row.Requests),
		Folders:  largest(row.Folders, leastOfPlace*row.Requests),
	}
	ordered := inOrder(row)
	r.Kind = ordered[0].Kind()
	for _, other := range ordered[1:] {
		r.Or = append(r.Or, other.Kind())
	}
	if row.Rule.File != "" {
		r.Rule = new(row.Rule)
		if !s.QuotesRules {
			r.Rule.Text = ""
		}
	}
	s.putIntoWords(&r, row, ordered)
	return r
}

// inOrder lists a row's reasons, those of its own cause first.
func inOrder(row *ledger.Reason) []cause.Reasons {
	own := row.Reasons & row.Cause.Reasons()
	if row.Cause == cause.Split {
		own = row.Reasons
	}
	return slices.AppendSeq(slices.Collect(own.Each()), (row.Reasons &^ own).Each())
}

// largest lists the known texts that have more than so many requests.
func largest(weights ledger.Weights, least float64) []string {
	const most = 8
	texts := slices.SortedFunc(maps.Keys(weights), func(a, b string) int {
		return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b))
	})
	texts = slices.DeleteFunc(texts, func(text string) bool { return text == "" || weights[text] <= least })
	if len(texts) == 0 {
		return nil
	}
	return texts[:min(len(texts), most)]
}
