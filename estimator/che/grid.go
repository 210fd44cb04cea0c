package che

import "math"

// timeGrid is a grid of characteristic times that rise by a fixed ratio, with a
// timer's run at each. One run serves every segment and every capacity, each of
// which interpolates between two grid points, so a whole curve is cheap.
type timeGrid struct {
	perOctave int
	runs      []*run // by point, made when first needed; the lowest is T = 0 and the highest never
	play      func(time float64) *run
	hint      int // the point where the last search ended
}

func newTimeGrid(m *Measured) *timeGrid {
	// A short trace has sharp bends in its curve, and leaves time for a finer grid.
	perOctave := (m.spare() + 1) / 2
	// The grid goes well past the traffic's length, since a random stay with a mean
	// of 16 times that length still ends within it one time in 16.
	octaves := int(math.Ceil(math.Log2(16 * m.age())))
	return &timeGrid{perOctave: perOctave, runs: make([]*run, min(octaves, 64)*perOctave+2)}
}

func (g *timeGrid) top() int { return len(g.runs) - 1 }

func (g *timeGrid) time(point int) float64 {
	switch point {
	case 0:
		return 0
	case g.top():
		return never
	}
	return math.Exp2(float64(point-1) / float64(g.perOctave))
}

// near returns the point at about a time.
func (g *timeGrid) near(time float64) int {
	return min(1+int(math.Log2(max(time, 1))*float64(g.perOctave)), g.top())
}

// at returns the run at a grid point.
func (g *timeGrid) at(point int) *run {
	if g.runs[point] == nil {
		g.runs[point] = g.play(g.time(point))
	}
	return g.runs[point]
}

// position lies between a grid point and the one below it.
type position struct {
	point int
	share float64 // of the way up
}

// find returns where a measure that rises with the time reaches 1. If it never
// does, that is the top of the grid.
func (g *timeGrid) find(measure func(*run) float64) (at position, reached bool) {
	point := max(g.hint, 1)
	// The top is run only if the next point falls short as well, since most searches end near their hint.
	fallsShort := func(point int) bool { return measure(g.at(min(point, g.top()))) < 1 }
	unreached := position{point: g.top(), share: 1}
	if (g.runs[g.top()] != nil || fallsShort(point) && fallsShort(point+1)) && fallsShort(g.top()) {
		return unreached, false
	}
	for share := measure(g.at(point)); share < 1; share = measure(g.at(point)) {
		if point == g.top() { // chance has made the measure fall again
			return unreached, false
		}
		// A measure seldom grows faster than the time, so the points between need no run.
		// The limit is a judgement, against overshooting from a measure near 0.
		const longestLeap = 8
		octaves := -math.Log2(max(share, 1.0/longestLeap))
		leap := max(int(math.Round(octaves*float64(g.perOctave))), 1)
		point = min(point+leap, g.top())
	}
	for point > 1 && measure(g.at(point-1)) >= 1 {
		point--
	}
	g.hint = point
	// Under Zipf's law with exponent α, hits grow as the size to the power 1 − α, so
	// they are close to linear in its cube root.
	below, above := math.Cbrt(max(measure(g.at(point-1)), 0)), math.Cbrt(measure(g.at(point)))
	if below >= 1 {
		return position{point: point}, true
	}
	return position{point: point, share: (1 - below) / (above - below)}, true
}

// value interpolates a figure of the runs.
func (g *timeGrid) value(at position, figure func(*run) float64) float64 {
	if at.share == 1 {
		return figure(g.at(at.point))
	}
	return at.share*figure(g.at(at.point)) + (1-at.share)*figure(g.at(at.point-1))
}

// timeAt interpolates the characteristic time.
func (g *timeGrid) timeAt(at position) float64 {
	return math.Exp2((float64(at.point-2) + at.share) / float64(g.perOctave))
}
