package che

import "math"

// ladder holds a timer's runs at characteristic times that rise by a fixed
// ratio. One run serves every segment and every capacity, each of which finds
// its own time between two rungs, so a whole curve costs little more than a point.
type ladder struct {
	perOctave int
	runs      []*run // by rung, made when first needed; the lowest is T = 0 and the highest never
	play      func(time float64) *run
	hint      int // the rung where the last search ended
}

func newLadder(m *Measured) *ladder {
	// Few events leave time for close rungs, and small traces have sharp bends.
	perOctave := (m.spare() + 1) / 2
	// A random stay of 16 times the history's length still ends now and then.
	octaves := int(math.Ceil(math.Log2(16 * m.age())))
	return &ladder{perOctave: perOctave, runs: make([]*run, min(octaves, 64)*perOctave+2)}
}

func (l *ladder) top() int { return len(l.runs) - 1 }

func (l *ladder) time(rung int) float64 {
	switch rung {
	case 0:
		return 0
	case l.top():
		return never
	}
	return math.Exp2(float64(rung-1) / float64(l.perOctave))
}

// near returns the rung at about a time.
func (l *ladder) near(time float64) int {
	return min(1+int(math.Log2(max(time, 1))*float64(l.perOctave)), l.top())
}

func (l *ladder) at(rung int) *run {
	if l.runs[rung] == nil {
		l.runs[rung] = l.play(l.time(rung))
	}
	return l.runs[rung]
}

// position is a point between a rung and the one below it.
type position struct {
	rung  int
	share float64 // of the way up
}

// find returns where a measure that rises with the time reaches 1. If it never
// does, that is the top of the ladder.
func (l *ladder) find(measure func(*run) float64) (at position, reached bool) {
	if measure(l.at(l.top())) < 1 {
		return position{l.top(), 1}, false
	}
	rung := max(l.hint, 1)
	for share := measure(l.at(rung)); share < 1; share = measure(l.at(rung)) {
		// A measure seldom grows faster than the time, so the rungs between need no run.
		const longestLeap = 8
		rung = min(rung+max(int(math.Round(-math.Log2(max(share, 1.0/longestLeap))*float64(l.perOctave))), 1), l.top())
	}
	for rung > 1 && measure(l.at(rung-1)) >= 1 {
		rung--
	}
	l.hint = rung
	// Hit ratios are close to linear in the cube root of the size.
	below, above := math.Cbrt(max(measure(l.at(rung-1)), 0)), math.Cbrt(measure(l.at(rung)))
	if below >= 1 {
		return position{rung, 0}, true
	}
	return position{rung, (1 - below) / (above - below)}, true
}

// value interpolates a figure of the runs.
func (l *ladder) value(at position, figure func(*run) float64) float64 {
	if at.share == 1 {
		return figure(l.at(at.rung))
	}
	return at.share*figure(l.at(at.rung)) + (1-at.share)*figure(l.at(at.rung-1))
}

// timeAt interpolates the characteristic time.
func (l *ladder) timeAt(at position) float64 {
	return math.Exp2((float64(at.rung-2) + at.share) / float64(l.perOctave))
}
