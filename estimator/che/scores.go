package che

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mathext"
)

// scoreSlices is how many equally likely scores stand for their distribution.
// It is a judgement, as are the other resolutions and cut-offs in this file.
const scoreSlices = 32

// score describes the LRFU score S that a request finds.
type score struct{ mean, variance float64 }

// steadyScore is that of an object whose score decays by a factor e in memory
// mean gaps. From S = Z(1 + S′), with Z = e^(−X/memory) independent of S′,
//
//	E[S] = E[Z]/(1 − E[Z])    E[S²] = E[Z²](1 + 2E[S])/(1 − E[Z²])
func steadyScore(g Gaps, memory float64) score {
	mean := 1/outlasts(g, memory) - 1
	return score{mean, (1/outlasts(g, memory/2)-1)*(1+2*mean) - mean*mean}
}

// logScores returns equally likely values of ln(1 + S). A gamma distribution
// fits S well unless bursts make it either large or next to nothing.
func logScores(g Gaps, memory float64) []float64 {
	s := steadyScore(g, memory)
	if g != (Poisson{}) && s.mean > 0.01 && s.variance > s.mean*s.mean/4 {
		return chainedLogs(g, memory, s.mean+8*math.Sqrt(s.variance)+1)
	}
	return s.gammaLogs()
}

// gammaLogs slices the gamma distribution that has the score's two moments.
func (s score) gammaLogs() []float64 {
	row := (math.Log2(s.mean*s.mean/s.variance) + shapeOctaves) * shapesPerOctave
	if !(s.mean > 1e-4 && row >= 0 && row < 2*shapeOctaves*shapesPerOctave) {
		return []float64{math.Log1p(max(s.mean, 0))} // too small or too steady for its spread to matter
	}
	below, above := gammaSlices[int(row)](), gammaSlices[int(row)+1]()
	along := row - math.Floor(row)
	logs := make([]float64, scoreSlices)
	for i := range logs {
		logs[i] = math.Log1p(s.mean * (below[i] + along*(above[i]-below[i])))
	}
	return logs
}

const shapeOctaves, shapesPerOctave = 20, 4

// gammaSlices holds, for shapes from 2⁻²⁰ to 2²⁰, the mean within each slice of
// the gamma distribution of mean 1. Its quantiles are slow to find, so they are kept.
var gammaSlices = func() (rows [2*shapeOctaves*shapesPerOctave + 1]func() []float64) {
	for row := range rows {
		shape := math.Exp2(float64(row)/shapesPerOctave - shapeOctaves)
		rows[row] = sync.OnceValue(func() []float64 { return sliceGamma(shape) })
	}
	return rows
}()

func sliceGamma(shape float64) []float64 {
	means := make([]float64, scoreSlices)
	below := 0.0 // the share of the mean that the earlier slices hold
	for i := range means {
		upTo := 1.0
		if i < scoreSlices-1 {
			upTo = mathext.GammaIncReg(shape+1, mathext.GammaIncRegInv(shape, float64(i+1)/scoreSlices))
		}
		means[i] = (upTo - below) * scoreSlices
		below = upTo
	}
	return means
}

// chainedLogs solves S = Z(1 + S′) as a Markov chain on scores up to highest. A
// score between two states is shared between them so as to keep its logarithm.
func chainedLogs(g Gaps, memory, highest float64) []float64 {
	const states = 40
	var logs, renewed [states]float64 // ln S and ln(1 + S)
	for i := range states {
		s := highest * math.Pow((float64(i)+0.25)/states, 2)
		logs[i], renewed[i] = math.Log(s), math.Log1p(s)
	}
	transitions := slices.Collect(slices.Chunk(make([]float64, states*states), states))
	for from, row := range transitions {
		ageAt := func(to int) float64 {
			x := memory * (renewed[from] - logs[to])
			return min(x, 0) + g.Age(max(x, 0))
		}
		age := ageAt(0)
		below := 0.0
		for to := range states - 1 {
			next := ageAt(to + 1)
			upTo := (age - next) / (memory * (logs[to+1] - logs[to]))
			row[to] = max(upTo-below, 0)
			age = next
			below = upTo
		}
		row[0] += 1e-30 // stationary needs every state to lead to the first
		row[states-1] = max(1-below, 0)
	}
	return equalSlices(renewed[:], stationary(transitions))
}

// equalSlices returns the mean of each slice of a distribution over rising values.
func equalSlices(values, shares []float64) []float64 {
	means := make([]float64, scoreSlices)
	start := 0.0
	for i, value := range values {
		end := start + shares[i]*scoreSlices
		for slice := int(start); slice < scoreSlices && float64(slice) < end; slice++ {
			means[slice] += value * (min(end, float64(slice+1)) - max(start, float64(slice)))
		}
		start = end
	}
	return means
}
