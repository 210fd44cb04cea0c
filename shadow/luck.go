package shadow

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// noise measures how much a weighted sum owes to the luck of the sample. Each
// key adds its term times √(1 − p), with a random sign, to one of the cells. The
// dot product of two noises then estimates the covariance of their sums (an AMS
// sketch). A key that is certain to be sampled adds nothing.
type noise [48]float64

// spread is where and how strongly a key enters a noise.
type spread struct {
	cell   uint8
	factor float64
}

// spreadOf takes the variance of a key's term as a share of its square.
func spreadOf(key uint64, share float32) spread {
	hash := key * 0xbf58476d1ce4e5b9
	factor := math.Float64bits(math.Sqrt(float64(share)))
	return spread{uint8(hash >> 32 & 0xffff * uint64(len(noise{})) >> 16), math.Float64frombits(factor | hash&(1<<63))}
}

func (n *noise) add(at spread, term float64) { n[at.cell] += at.factor * term }

// plus returns n + scale·other.
func (n noise) plus(scale float64, other *noise) noise {
	for i := range n {
		n[i] += scale * other[i]
	}
	return n
}

func (n *noise) dot(other *noise) (sum float64) {
	for i := range n {
		sum += n[i] * other[i]
	}
	return sum
}

// luck compares a group's sample with the scouts' wider ones, in three controls.
type luck struct {
	excess [controls]float64 // the group's estimate less the scout's
	noise  [controls]noise
	// Of the variance of the group's estimate, a scout that samples removes only a part.
	variance, removable float64
}

const (
	scoutMisses = iota // in the scout of the group's size: they go with misses for want of room
	scoutBytes         // of those misses: they go with the room taken
	lukewarm           // the lookups of all but hot keys: they go with expiries and uncacheable responses
	controls
)

// note counts a sampled lookup.
func (l *luck) note(a *sample.Access, level int, weight float32, at spread) {
	unhot := float64(a.ControlMisses&1) * float64(weight)
	l.excess[lukewarm] += unhot
	l.noise[lukewarm].add(at, unhot)
	if a.ControlMisses>>level&1 == 0 {
		return
	}
	wide := 1 / sample.ControlRate(level)
	share := max(1-wide/weight, 0)
	at.factor = math.Copysign(math.Sqrt(float64(share)), at.factor)
	for i, term := range [...]float64{scoutMisses: 1, scoutBytes: float64(a.ControlBytes)} {
		l.excess[i] += float64(max(weight, wide)) * term
		l.noise[i].add(at, float64(weight)*term)
	}
	l.variance += float64(weight * (weight - 1))
	l.removable += float64(weight * weight * share)
}

// withScout returns l with the scouts' own counts, between two sightings, set against it.
func (l luck) withScout(level int, from, to *sample.ControlTotals) luck {
	rate := float64(sample.ControlRate(level))
	l.excess[scoutMisses] -= float64(to[level].Misses-from[level].Misses) / rate
	l.excess[scoutBytes] -= float64(to[level].Bytes-from[level].Bytes) / rate
	l.excess[lukewarm] -= float64(to[0].Misses - from[0].Misses)
	return l
}

func (l luck) since(earlier *luck) luck {
	for i := range l.excess {
		l.excess[i] -= earlier.excess[i]
		l.noise[i] = l.noise[i].plus(-1, &earlier.noise[i])
	}
	l.variance -= earlier.variance
	l.removable -= earlier.removable
	return l
}

// correct regresses the noise of a sum on the scout's. It returns the part of
// the sum that is the sample's luck, and the standard error that remains.
func (l *luck) correct(of noise) (excess, standardError float64) {
	const cells = float64(len(noise{}))
	reach := min(l.removable/max(l.variance, 1), 1)
	basis, excesses := l.noise, l.excess
	excesses[scoutMisses] *= math.Sqrt(reach)
	excesses[scoutBytes] *= math.Sqrt(reach)
	var unreached float64
	for i := range basis {
		// Gram–Schmidt: each control counts for what those before it have not told.
		size := basis[i].dot(&basis[i])
		if size <= 1e-3*l.noise[i].dot(&l.noise[i]) {
			continue
		}
		for j := i + 1; j < controls; j++ {
			overlap := basis[j].dot(&basis[i]) / size
			basis[j], excesses[j] = basis[j].plus(-overlap, &basis[i]), excesses[j]-overlap*excesses[i]
		}
		slope := of.dot(&basis[i]) / size
		of = of.plus(-slope, &basis[i])
		excess += slope * excesses[i]
		if i != lukewarm {
			unreached += slope * slope * size * (1 - reach)
		}
	}
	// Fitting the slopes hides some of the residue, and adds an error of its own.
	return excess, math.Sqrt(of.dot(&of)*(cells+controls)/(cells-controls) + unreached)
}

func (l *luck) persist(c *state.Codec) {
	state.FloatArray(c, l.excess[:])
	state.Floats(c, &l.variance, &l.removable)
	for i := range l.noise {
		state.FloatArray(c, l.noise[i][:])
	}
}
