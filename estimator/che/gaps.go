package che

import "math"

// Gaps is the distribution of the time X between two requests for an object,
// in units of 1/Class.Rate, so that its mean is 1. Measured gaps may instead
// give some weight to infinity, for requests that no other follows.
type Gaps interface {
	// Survival is P(X > x).
	Survival(x float64) float64
	// Age is the integral of Survival from 0 to x: the probability that, at a
	// random moment, the last request is less than x ago.
	Age(x float64) float64
}

// Poisson is traffic without memory: exponential gaps.
type Poisson struct{}

// Survival implements Gaps.
func (Poisson) Survival(x float64) float64 { return math.Exp(-x) }

// Age implements Gaps.
func (Poisson) Age(x float64) float64 { return -math.Expm1(-x) }

// HyperExponential is the bursty "hyper-z" traffic of Martina et al.: z gaps in
// z + 1 are exponential with mean 1/z, and the other has mean z.
type HyperExponential struct{ Z float64 }

// Survival implements Gaps.
func (h HyperExponential) Survival(x float64) float64 {
	return (h.Z*math.Exp(-x*h.Z) + math.Exp(-x/h.Z)) / (h.Z + 1)
}

// Age implements Gaps.
func (h HyperExponential) Age(x float64) float64 {
	return -(math.Expm1(-x*h.Z) + h.Z*math.Expm1(-x/h.Z)) / (h.Z + 1)
}

// Lognormal gaps have a logarithm that is normal with deviation Sigma. Their
// coefficient of variation is √(e^(σ²) − 1).
type Lognormal struct{ Sigma float64 }

// Survival implements Gaps.
func (l Lognormal) Survival(x float64) float64 { return normalTail(math.Log(x)/l.Sigma + l.Sigma/2) }

// Age implements Gaps.
func (l Lognormal) Age(x float64) float64 {
	return x*l.Survival(x) + normalTail(l.Sigma/2-math.Log(x)/l.Sigma)
}

func normalTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

// Pareto gaps (of the second kind, which start at 0) have a tail that falls as
// x^−Shape. Shape is above 1.
type Pareto struct{ Shape float64 }

// Survival implements Gaps.
func (p Pareto) Survival(x float64) float64 { return math.Exp(-p.Shape * math.Log1p(x/(p.Shape-1))) }

// Age implements Gaps.
func (p Pareto) Age(x float64) float64 {
	return -math.Expm1((1 - p.Shape) * math.Log1p(x/(p.Shape-1)))
}
