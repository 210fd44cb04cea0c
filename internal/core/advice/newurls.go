package advice

import (
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/parts"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
)

// NewURLs says why the URLs that missed at their first request were new. Only the trace can tell a needless copy
// from a new object, so it labels the ledger's first requests. The zero value knows of none.
type NewURLs struct {
	Needless []string // the parameters that make copies, the commonest first

	all    ledger.Shares
	byPart map[parts.Name]*ledger.Shares // also under its host alone, and its folder alone
	byType [parts.Types]ledger.Shares
}

func (s *solver) newURLs() *NewURLs {
	found := &NewURLs{byPart: map[parts.Name]*ledger.Shares{}}
	for _, e := range s.verdicts.splitting {
		if !e.isInUniqueURLs() { // whose misses have a reason of their own
			found.Needless = append(found.Needless, e.text)
		}
	}
	hasJunk := s.hasJunk
	if s.ExcerptOf != nil {
		found.Needless, hasJunk = s.junkOfWholeSite()
	}
	variedURLs := map[uint64]bool{}
	for i, outcome := range s.today.results {
		r := &s.trace.records[i]
		isOtherVariant := false
		if r.variant != (accesslog.Variant{}) {
			isOtherVariant = variedURLs[r.key]
			variedURLs[r.key] = true
		}
		if i < s.first || r.outcome != accesslog.Miss || outcome != firstSeen || r.facts.has(uniqueURL) {
			continue
		}
		why := cause.FirstSeen
		if hasJunk(r) {
			why = cause.Query
		} else if isOtherVariant {
			why = cause.Vary
		}
		found.add(r.part, why, float64(s.today.objects.list[s.today.objects.of[i]].weight))
	}
	return found
}

func (n *NewURLs) add(p part, why cause.Cause, weight float64) {
	n.all[why] += weight
	n.byType[p.extension.Type()][why] += weight
	const mostNames = 4096 // a judgement: far more than the ledger has, and a bound on what a scanner costs
	names := []parts.Name{{Host: p.host, Folder: p.folder}, {Host: p.host}, {Folder: p.folder}}
	if p.host == 0 || p.folder == 0 {
		names = names[:1]
	}
	for _, name := range names {
		if n.byPart[name] == nil && len(n.byPart) < mostNames {
			n.byPart[name] = new(ledger.Shares)
		}
		if counts := n.byPart[name]; counts != nil {
			counts[why] += weight
		}
	}
}

// All returns the shares of the whole site.
func (n *NewURLs) All() ledger.Shares { return sharesOf(n.all) }

// InPart returns those of a part, or of the whole site if the trace has none of it.
func (n *NewURLs) InPart(name parts.Name) ledger.Shares {
	if counts := n.byPart[name]; counts != nil {
		return sharesOf(*counts)
	}
	return n.All()
}

// OfType returns those of a type of file.
func (n *NewURLs) OfType(kind parts.Type) ledger.Shares { return sharesOf(n.byType[kind]) }

func sharesOf(counts ledger.Shares) (shares ledger.Shares) {
	total := max(counts[cause.FirstSeen]+counts[cause.Query]+counts[cause.Vary], 1)
	shares[cause.Query] = counts[cause.Query] / total
	shares[cause.Vary] = counts[cause.Vary] / total
	return shares
}
