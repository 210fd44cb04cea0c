package advice

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
)

// untestedShare is the share of all requests that the changes to cookies and lifetimes might save, if only the log
// showed enough to try them. It is 0 where they are too few to be worth a new log format.
func (s *solver) untestedShare() float64 {
	const worthANewFormat = 0.05 // a judgement
	if s.ShowsHeaders || !s.levers.Storing {
		return 0
	}
	share, _ := s.inOrigin(func(r *summary) bool {
		if r.outcome == accesslog.Pass {
			return r.facts.has(mayPassForCookies) && r.cookies == 0 && r.facts&(hasCredentials|unsafeMethod) == 0
		}
		return r.facts.has(refused|mayLackLifetime) &&
			(r.facts.has(successful) || slices.Contains(briefStatuses, int(r.status)))
	})
	if share < worthANewFormat {
		return 0
	}
	return share
}
