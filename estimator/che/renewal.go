package che

import "math"

// outlasts returns the probability that a gap is longer than an exponential
// stay of the given mean: 1 − E[e^(−X/stay)] = ∫ e^(−u)·Age(u·stay)/stay du.
//
// The trapezoid rule on ln u converges fast for such an integrand. Its points
// are fixed in u·stay, which keeps the result smooth in stay.
func outlasts(g Gaps, stay float64) float64 {
	if g == (Poisson{}) {
		return 1 / (1 + stay)
	}
	// Outside lowest and highest the integrand is below 10⁻⁹. The step is a judgement.
	const step, lowest, highest = 0.45, 1e-9, 30
	sum := 0.0
	growth := math.Exp(step)
	for u := math.Exp(step*math.Floor(math.Log(lowest*stay)/step)) / stay; u < highest; u *= growth {
		sum += u * math.Exp(-u) * g.Age(u*stay)
	}
	return min(sum*step/stay, 1)
}

// renewals returns the renewal function: the mean number of requests within x
// after a request. It solves M(t) = F(t) + ∫₀ᵗ M(t − s) dF(s).
func renewals(g Gaps, x float64) float64 {
	if g == (Poisson{}) {
		return x
	}
	const steps = 96 // a judgement: the work grows with its square
	step := x / steps
	cdf := make([]float64, steps+1)
	for i := 1; i <= steps; i++ {
		cdf[i] = 1 - g.Survival(float64(i)*step)
	}
	return solveRenewal(cdf, cellSurvival(g.Age, step, steps))[steps]
}

// cellSurvival returns the mean of a survival function over each cell of a
// grid, given its integral.
func cellSurvival(age func(x float64) float64, step float64, cells int) []float64 {
	means := make([]float64, cells)
	before := 0.0
	for i := range means {
		after := age(float64(i+1) * step)
		means[i] = (after - before) / step
		before = after
	}
	return means
}

// solveRenewal solves y(t) = forcing(t) + ∫₀ᵗ y(t − s) dF(s) on a grid, for a y
// that starts at 0 and is straight within each cell. survival holds the mean of
// 1 − F over each cell, so gaps far shorter than a cell keep their true mean.
func solveRenewal(forcing, survival []float64) []float64 {
	y := make([]float64, len(forcing))
	for i := 1; i < len(y); i++ {
		sum := forcing[i]
		for back := 1; back < i; back++ {
			sum += (survival[back-1] - survival[back]) * y[i-back]
		}
		y[i] = sum / survival[0]
	}
	return y
}
