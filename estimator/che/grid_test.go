package che

import "testing"

func TestASearchEndsEvenIfItsMeasureFallsAgain(t *testing.T) {
	const hint = 3
	grid := &timeGrid{perOctave: 1, runs: make([]*run, 12), hint: hint}
	grid.play = func(time float64) *run {
		if time == grid.time(hint+1) {
			return &run{misses: 1}
		}
		return &run{misses: 0.1}
	}
	if at, reached := grid.find(func(u *run) float64 { return u.misses }); reached || at.point != grid.top() {
		t.Errorf("the search ended at %+v, and reached is %t", at, reached)
	}
}
