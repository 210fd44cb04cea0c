package advice

import "slices"

// untestedShare is the share of all requests that the changes to cookies and lifetimes might save, if only the log
// showed enough to try them. It is 0 where they are too few to be worth a new log format.
func (s *solver) untestedShare() float64 {
	const worthANewFormat = 0.05 // a judgement
	if s.ShowsHeaders || !s.levers.Storing {
		return 0
	}
	share, _ := s.inOrigin(func(r *summary) bool {
		mayPassForCookie := r.facts.has(passedForVisitor) && r.cookies == 0 &&
			r.facts&(passedForReload|hasCredentials|unsafeMethod) == 0
		mayLackLifetime := r.facts.has(refused) && (r.facts.has(lacksLifetime) || !r.facts.has(forbidden)) &&
			(r.facts.has(successful) || slices.Contains(briefStatuses, int(r.status)))
		return mayPassForCookie || mayLackLifetime
	})
	if share < worthANewFormat {
		return 0
	}
	return share
}
