package shadow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hitcurve/hitcurve/internal/persist"
	"github.com/hitcurve/hitcurve/internal/sample"
)

// noise measures how much a weighted sum owes to the luck of the sample. Each
// key adds its term times √(1 − p), with a random sign, to one of the cells; the
// sum of their squares then estimates the variance (an AMS sketch). A key that
// is certain to be sampled adds nothing.
type noise [32]float64

// spread is where and how strongly a key enters a noise.
type spread struct {
	cell   uint8
	factor float64
}

func spreadOf(key uint64, weight float32) spread {
	hash := sample.Mix(key + 1)
	factor := math.Float64bits(math.Sqrt(float64(1 - 1/weight)))
	return spread{uint8(hash), math.Float64frombits(factor | hash&(1<<63))}
}

func (n *noise) add(at spread, term float64) { n[at.cell%uint8(len(n))] += at.factor * term }

// plus returns n + scale·other.
func (n noise) plus(scale float64, other *noise) noise {
	for i := range n {
		n[i] += scale * other[i]
	}
	return n
}

// Tally is a shadow's running totals, scaled up to the whole traffic.
type Tally struct {
	Misses, MissedBytes float64
	// The rest sets the shadow beside the real cache, on the same keys.
	RealMisses  float64
	Unexplained float64 // real misses where the shadow hit
	NotAdmitted float64 // real misses on keys still short of min_uses
	Evictions   Evictions

	missNoise noise
	realNoise noise
	fillNoise noise // of the room taken, summed over lookups

	runs        int              // the shadow and its echoes
	missesByRun [maxRuns]float64 // while there were echoes
}

func (t *Tally) miss(run int, weight, bytes float64, at spread) {
	if t.runs > 1 {
		t.missesByRun[run] += weight
		weight, bytes = weight/float64(t.runs), bytes/float64(t.runs)
	}
	t.Misses += weight
	t.MissedBytes += bytes
	t.missNoise.add(at, weight)
}

// Evictions counts what nginx's twin evicted, by the limit that forced it.
type Evictions struct{ ForSize, ForKeys float64 }

// Since returns the totals from an earlier tally to this one.
func (t *Tally) Since(earlier *Tally) Tally {
	since := Tally{
		Misses:      t.Misses - earlier.Misses,
		MissedBytes: t.MissedBytes - earlier.MissedBytes,
		RealMisses:  t.RealMisses - earlier.RealMisses,
		Unexplained: t.Unexplained - earlier.Unexplained,
		NotAdmitted: t.NotAdmitted - earlier.NotAdmitted,
		Evictions:   Evictions{t.Evictions.ForSize - earlier.Evictions.ForSize, t.Evictions.ForKeys - earlier.Evictions.ForKeys},
		missNoise:   t.missNoise.plus(-1, &earlier.missNoise),
		realNoise:   t.realNoise.plus(-1, &earlier.realNoise),
		fillNoise:   t.fillNoise.plus(-1, &earlier.fillNoise),
	}
	for run, misses := range t.missesByRun {
		since.missesByRun[run] = misses - earlier.missesByRun[run]
	}
	return since
}

// Error returns the standard error of Misses. A sample that overstates the
// traffic has more misses to count, and also crowds the shadow, which causes
// more; slope is the hit ratio that a unit of capacity is worth.
func (t *Tally) Error(slope float64) float64 {
	return t.missNoise.plus(slope, &t.fillNoise).norm()
}

// DiceError returns how far one run's misses stray from the mean of the shadow
// and its echoes, or 0 if it had none.
func (t *Tally) DiceError() float64 {
	runs := slices.DeleteFunc(slices.Clone(t.missesByRun[:]), func(misses float64) bool { return misses == 0 })
	if len(runs) < 2 {
		return 0
	}
	return stat.StdDev(runs, nil) * math.Sqrt(1+1/float64(len(runs)))
}

// DriftError returns the standard error of Misses − RealMisses.
func (t *Tally) DriftError(slope float64) float64 {
	return t.missNoise.plus(slope, &t.fillNoise).plus(-1, &t.realNoise).norm()
}

func (n noise) norm() float64 {
	var squares float64
	for _, cell := range n {
		squares += cell * cell
	}
	return math.Sqrt(squares)
}

// Persist visits the tally.
func (t *Tally) Persist(c *persist.Codec) {
	persist.Floats(c, &t.Misses, &t.MissedBytes, &t.RealMisses, &t.Unexplained, &t.NotAdmitted,
		&t.Evictions.ForSize, &t.Evictions.ForKeys)
	persist.FloatArray(c, t.missesByRun[:])
	for _, n := range []*noise{&t.missNoise, &t.realNoise, &t.fillNoise} {
		persist.FloatArray(c, n[:])
	}
}
