package che

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// scoreSlices is how many equally likely scores stand for their distribution.
const scoreSlices = 32

// logScores returns equally likely values of ln(1 + S) for an object whose
// score decays by a factor e in memory mean gaps. From S = Z(1 + S′), with
// Z = e^(−X/memory) independent of S′,
//
//	E[S] = E[Z]/(1 − E[Z])    E[S²] = E[Z²](1 + 2E[S])/(1 − E[Z²])
//
// and S is taken to follow the gamma distribution with those moments. Each
// value is the mean of S within its slice.
func logScores(g Gaps, memory float64) []float64 {
	mean := 1/outlasts(g, memory) - 1
	variance := (1/outlasts(g, memory/2)-1)*(1+2*mean) - mean*mean
	shape := mean * mean / variance
	if !(mean > 1e-4 && shape > 0 && shape < 1e6) {
		return []float64{math.Log1p(max(mean, 0))} // too small or too steady for its spread to matter
	}
	logs := make([]float64, scoreSlices)
	below := 0.0 // the share of the mean that the earlier slices hold
	for i := range logs {
		upTo := 1.0
		if i < scoreSlices-1 {
			upTo = mathext.GammaIncReg(shape+1, gammaQuantile(shape, float64(i+1)/scoreSlices))
		}
		logs[i] = math.Log1p(mean * (upTo - below) * scoreSlices)
		below = upTo
	}
	return logs
}

// gammaQuantile inverts the gamma CDF. Near 0 the CDF is x^shape/Γ(shape + 1),
// which spares the library a slow search.
func gammaQuantile(shape, p float64) float64 {
	logGamma, _ := math.Lgamma(shape + 1)
	if x := math.Exp((math.Log(p) + logGamma) / shape); x < 1e-3 {
		return x
	}
	return mathext.GammaIncRegInv(shape, p)
}
