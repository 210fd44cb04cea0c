package che

import "math"

// fill solves Σ count·size·occupancy(T) = capacity for the characteristic time
// T. presence tells how an object of the i-th class fares at a given T; it is
// not asked about classes that are never stored.
func (w Workload) fill(capacity float64, presence func(i int, t float64) Presence) Solution {
	var footprint, flow float64
	slowest := math.Inf(1)
	for _, c := range w {
		if c.storable(capacity) {
			footprint += c.Count * c.Size
			flow += c.Count * c.Size * c.Rate
			slowest = min(slowest, c.Rate)
		}
	}
	classes := make([]Presence, len(w))
	occupied := func(t float64) float64 {
		total := 0.0
		for i, c := range w {
			if c.storable(capacity) {
				classes[i] = presence(i, t).refusing(c.Refusal)
				total += c.Count * c.Size * classes[i].Occupancy
			}
		}
		return total
	}
	time := math.Inf(1)
	if footprint > capacity {
		time = characteristicTime(capacity, capacity/flow, occupied)
	}
	if math.IsInf(time, 1) { // no formula has to cope with that: a very long time stands in
		occupied(forever / max(slowest, 1e-200))
	} else {
		occupied(time)
	}
	return w.Summarize(time, classes)
}

// These are judgements, far beyond the accuracy of the approximation itself.
const (
	forever   = 1e12  // in mean gaps of the least popular object
	tolerance = 1e-10 // relative, on the occupied size and on the time
	maxSteps  = 100
)

// characteristicTime finds the t at which occupied, which never falls, reaches
// capacity. It returns +Inf if there is none. The search runs on logarithms,
// where occupied is close to a straight line, by the Illinois method.
func characteristicTime(capacity, guess float64, occupied func(t float64) float64) float64 {
	type point struct{ logTime, excess float64 }
	at := func(logTime float64) point {
		return point{logTime, math.Log(max(occupied(math.Exp(logTime))/capacity, 1e-30))}
	}
	newer := at(math.Log(guess))
	older := newer
	for stride := math.Copysign(1, -newer.excess); older.excess*newer.excess > 0; stride *= 2 {
		if math.Abs(stride) > 64 { // e¹²⁷ times the guess has been tried
			return math.Exp(math.Copysign(math.Inf(1), stride))
		}
		older, newer = newer, at(newer.logTime+stride)
	}
	for range maxSteps {
		width := newer.logTime - older.logTime
		if math.Abs(newer.excess) < tolerance || math.Abs(width) < tolerance || older.excess == newer.excess {
			break
		}
		next := at(newer.logTime - width*newer.excess/(newer.excess-older.excess))
		if next.excess*newer.excess < 0 {
			older = newer
		} else {
			older.excess /= 2
		}
		newer = next
	}
	return math.Exp(newer.logTime)
}
