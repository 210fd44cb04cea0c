// Package audit compares the twin with the real cache, lookup by lookup, and
// tells from the pattern of their disagreements why they differ. It reads
// outcomes freely: nothing here feeds a prediction of the twin.
package audit

import "github.com/hitcurve/hitcurve/internal/base/sample"

// Table is running totals of lookups, scaled up to the whole traffic.
type Table struct {
	// The lookups that the twin hit and that have no certain cause of a miss, by
	// what came before them.
	afterHit, afterFetch, afterBan byGap
	// Those of afterHit and afterFetch whose user agent is known, by whether the key's last request had the same.
	sameAgent, otherAgent byGap
	// busy is those of afterHit whose copy had been hit for much longer than the gap.
	busy byGap
	// ended is the lost hits that the server itself puts down to a ban or an expiry.
	ended byGap
	// overlapping is those of afterFetch that may have begun before that fetch ended. overlappingOutdated is the same
	// part of lost.outdated.
	overlapping         byGap
	overlappingOutdated float64

	// All the lookups that the twin hit, by whether the configuration's key cuts their query.
	cutQuery, wholeQuery count
	// lostVarying is those of their lost hits that vary on a header that is not logged.
	lostVarying float64

	// Hits of the twin that the real cache lost, for a certain cause.
	lost struct{ banned, emptied, newlyUncacheable, newlySplit, neverStored, outdated float64 }
	// Hits of the real cache that the twin lacked.
	gained struct{ firstSeen, uncacheable, outdated, evicted float64 }
}

// byGap counts by the gap since a key's last request.
type byGap [sample.GapBuckets]count

// count is some lookups that the twin hit, and how many of them the real cache missed.
type count struct{ lookups, lost float64 }

func (c *count) add(other count) {
	c.lookups += other.lookups
	c.lost += other.lost
}

func (c count) lostShare() float64 { return c.lost / max(c.lookups, 1) }

// Add counts a lookup, which stands for weight of them.
func (t *Table) Add(a *sample.Access, weight float64, twinHit bool) {
	served := a.Real == sample.Served
	if twinHit && a.Real != sample.Unknown {
		t.addByKey(a, weight)
	}
	switch {
	case a.Real == sample.Unknown:
	case !twinHit:
		if served {
			*t.gainFor(a) += weight
		}
	case served:
		t.addByGap(a, count{lookups: weight})
	default:
		t.addLost(a, weight)
	}
}

func (t *Table) addByKey(a *sample.Access, weight float64) {
	byQuery := &t.wholeQuery
	if a.Signs.Has(sample.QueryCut) {
		byQuery = &t.cutQuery
	}
	byQuery.lookups += weight
	if a.Real == sample.Served {
		return
	}
	byQuery.lost += weight
	if a.Signs.Has(sample.VariesOnUnlogged) {
		t.lostVarying += weight
	}
}

func (t *Table) addLost(a *sample.Access, weight float64) {
	lost := count{lookups: weight, lost: weight}
	cause := t.lossFor(a)
	switch cause {
	case nil:
		t.addByGap(a, lost)
		return
	case &t.lost.banned, &t.lost.outdated:
		t.ended[a.Gap].add(lost)
	}
	*cause += weight
	if cause == &t.lost.outdated && a.Signs.Has(sample.Overlapping) {
		t.overlappingOutdated += weight
	}
}

func (t *Table) gainFor(a *sample.Access) *float64 {
	switch {
	case a.Storage != sample.Storable:
		return &t.gained.uncacheable
	case a.Gap == sample.UnknownGap:
		return &t.gained.firstSeen
	case a.Signs.Has(sample.PastItsLife):
		return &t.gained.outdated
	}
	return &t.gained.evicted
}

// lossFor returns the total for a real miss whose signs settle its cause, or nil.
func (t *Table) lossFor(a *sample.Access) *float64 {
	switch signs := a.Signs; {
	case signs.Has(sample.Banned):
		return &t.lost.banned
	case signs.Has(sample.NewlyUncacheable):
		return &t.lost.newlyUncacheable
	case signs.Has(sample.NewlySplit):
		return &t.lost.newlySplit
	case signs.Has(sample.NeverStored):
		return &t.lost.neverStored
	case a.Real == sample.Outdated:
		return &t.lost.outdated
	case signs.Has(sample.AfterEmptying) && !signs.Has(sample.AfterBan):
		return &t.lost.emptied
	}
	return nil
}

func (t *Table) addByGap(a *sample.Access, lookup count) {
	signs := a.Signs
	switch {
	case signs.Has(sample.AfterBan):
		t.afterBan[a.Gap].add(lookup)
		return
	case signs.Has(sample.AfterFetch):
		t.afterFetch[a.Gap].add(lookup)
		if signs.Has(sample.Overlapping) {
			t.overlapping[a.Gap].add(lookup)
		}
	default:
		t.afterHit[a.Gap].add(lookup)
	}
	if signs.Has(sample.Busy) {
		t.busy[a.Gap].add(lookup)
	}
	if signs.Has(sample.SameAgent) {
		t.sameAgent[a.Gap].add(lookup)
	} else if signs.Has(sample.OtherAgent) {
		t.otherAgent[a.Gap].add(lookup)
	}
}

// Since returns the totals from an earlier table to this one.
func (t *Table) Since(earlier *Table) Table {
	since := *t
	before := earlier.totals()
	for i, total := range since.totals() {
		*total.value -= *before[i].value
	}
	rowsBefore := earlier.rows()
	for i, row := range since.rows() {
		for gap, c := range rowsBefore[i].value {
			row.value[gap].add(count{lookups: -c.lookups, lost: -c.lost})
		}
	}
	return since
}

// named is a part of a table, with its name in the saved state.
type named[T any] struct {
	name  string
	value *T
}

// rows is an array, like totals, so that a table can stay on the stack.
func (t *Table) rows() [8]named[byGap] {
	return [...]named[byGap]{
		{"after_hit", &t.afterHit},
		{"after_fetch", &t.afterFetch},
		{"after_ban", &t.afterBan},
		{"same_agent", &t.sameAgent},
		{"other_agent", &t.otherAgent},
		{"busy", &t.busy},
		{"ended", &t.ended},
		{"overlapping", &t.overlapping},
	}
}

func (t *Table) totals() [16]named[float64] {
	return [...]named[float64]{
		{"cut_query", &t.cutQuery.lookups},
		{"lost_cut_query", &t.cutQuery.lost},
		{"whole_query", &t.wholeQuery.lookups},
		{"lost_whole_query", &t.wholeQuery.lost},
		{"lost_varying", &t.lostVarying},
		{"lost_banned", &t.lost.banned},
		{"lost_emptied", &t.lost.emptied},
		{"lost_newly_uncacheable", &t.lost.newlyUncacheable},
		{"lost_newly_split", &t.lost.newlySplit},
		{"lost_never_stored", &t.lost.neverStored},
		{"lost_outdated", &t.lost.outdated},
		{"lost_overlapping_outdated", &t.overlappingOutdated},
		{"gained_first_seen", &t.gained.firstSeen},
		{"gained_uncacheable", &t.gained.uncacheable},
		{"gained_outdated", &t.gained.outdated},
		{"gained_evicted", &t.gained.evicted},
	}
}
