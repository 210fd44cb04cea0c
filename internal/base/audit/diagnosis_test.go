package audit

import (
	"math"
	"testing"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

const longestGap = 20

// tableOf has 100 hits of the twin at each gap, in steady use and after a fetch. lost says how many really missed.
func tableOf(lost func(gap sample.Gap, afterFetch bool) float64) (t *Table, total float64) {
	t = new(Table)
	for gap := range sample.Gap(longestGap + 1) {
		for _, signs := range []sample.Signs{sample.Busy, sample.AfterFetch} {
			missed := lost(gap, signs == sample.AfterFetch)
			t.Add(&sample.Access{Gap: gap, Signs: signs, Real: sample.Served}, 100-missed, true)
			t.Add(&sample.Access{Gap: gap, Signs: signs, Real: sample.Missed}, missed, true)
			total += missed
		}
	}
	return t, total
}

func only(misses float64, where bool) float64 {
	if where {
		return misses
	}
	return 0
}

func TestThePatternOfLostHitsTellsTheirCause(t *testing.T) {
	for name, c := range map[string]struct {
		lost  func(gap sample.Gap, afterFetch bool) float64
		cause func(*Diagnosis) float64
	}{
		"room, after long gaps only": {
			func(gap sample.Gap, _ bool) float64 { return only(100, gap > longestGap-3) },
			func(d *Diagnosis) float64 { return d.Room },
		},
		"a split, even straight after a fetch": {
			func(sample.Gap, bool) float64 { return 20 },
			func(d *Diagnosis) float64 { return d.Split },
		},
		"expiry, after short gaps but not after a fetch": {
			func(_ sample.Gap, afterFetch bool) float64 { return only(20, !afterFetch) },
			func(d *Diagnosis) float64 { return d.Expiry },
		},
	} {
		table, lost := tableOf(c.lost)
		if d := table.Diagnose(); math.Abs(c.cause(&d)+lost) > 1e-9 {
			t.Errorf("%s: %g hits were lost, and the diagnosis is %+v", name, lost, d)
		}
	}
}

func TestSignsSettleACauseAndOnlyLaterLookupsCount(t *testing.T) {
	table, _ := tableOf(func(sample.Gap, bool) float64 { return 20 })
	earlier := *table
	table.Add(&sample.Access{Real: sample.Missed, Signs: sample.Banned}, 1, true)
	table.Add(&sample.Access{Real: sample.Outdated}, 2, true)
	table.Add(&sample.Access{Real: sample.Served, Gap: sample.UnknownGap}, 4, false)
	table.Add(&sample.Access{Real: sample.Served, Gap: 5}, 8, false)
	table.Add(&sample.Access{Real: sample.Missed}, 16, false) // the two agree
	table.Add(&sample.Access{Real: sample.Unknown}, 32, true)
	d := new(table.Since(&earlier)).Diagnose()
	if d.Banned != -1 || d.Expiry != -2 || d.Merged != 4 || d.Room != 8 || d.Split != 0 {
		t.Errorf("the diagnosis is %+v", d)
	}
}

func TestFewerCopiesSurviveTheGapsThatMoreRoomWins(t *testing.T) {
	table, _ := tableOf(func(_ sample.Gap, afterFetch bool) float64 { return only(20, !afterFetch) })
	table.Add(&sample.Access{Real: sample.Missed, Signs: sample.Banned, Gap: longestGap - 2}, 30, true)
	s := table.Diagnose().Survival
	below, above, farAbove := s.Between(1, 0.5), s.Between(1, 2), s.Between(2, 4)
	if !(1 > below && below > above && above > farAbove && farAbove > 0) || (Survival{}).Between(2, 4) != 1 {
		t.Errorf("the shares are %g, %g and %g", below, above, farAbove)
	}
}
