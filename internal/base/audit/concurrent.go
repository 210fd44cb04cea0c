package audit

import "github.com/hitcurve/hitcurve/internal/base/sample"

// withoutConcurrent takes out the hits that were lost only because their object was still being fetched. Keys that are
// split, or are not stored, miss in that time too, but they also do so after it.
func (t *Table) withoutConcurrent() (rest Table, missed, outdated float64) {
	// Judgements: fewer occur in any busy cache, and a later request for a split key misses nearly as often.
	const leastShare, moreOften = 0.01, 3
	during, afterFetch := t.overlapping.sum(0, sample.GapBuckets), t.afterFetch.sum(0, sample.GapBuckets)
	later := count{
		lookups: afterFetch.lookups - during.lookups + t.lost.neverStored,
		lost:    afterFetch.lost - during.lost + t.lost.neverStored,
	}
	least := max(leastShare*(t.cutQuery.lookups+t.wholeQuery.lookups), leastLookups)
	rest = *t
	if during.lost >= least && during.lostShare() > moreOften*later.lostShare() {
		missed = during.lost
		for gap, c := range t.overlapping {
			rest.afterFetch[gap].add(count{lookups: -c.lookups, lost: -c.lost})
		}
	}
	// A copy whose refreshes are not stored stays outdated.
	if t.overlappingOutdated >= least && t.overlappingOutdated > t.lost.newlyUncacheable+t.lost.outdated/2 {
		outdated = t.overlappingOutdated
		rest.lost.outdated -= outdated
	}
	return rest, missed, outdated
}
