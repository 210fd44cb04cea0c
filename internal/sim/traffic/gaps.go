package traffic

import (
	"math"
	"math/rand/v2"
)

// Gaps draws the times between one object's requests, with a mean of 1.
type Gaps interface {
	next(random *rand.Rand) float64
	// first draws the wait from a random moment, which favours the long gaps.
	first(random *rand.Rand) float64
}

// Bursts are hyper-exponential gaps: Z in Z + 1 have mean 1/Z, and the other has mean Z.
type Bursts struct{ Z float64 }

func (b Bursts) next(random *rand.Rand) float64 { return b.draw(random, 1/(b.Z+1)) }

func (b Bursts) first(random *rand.Rand) float64 { return b.draw(random, b.Z/(b.Z+1)) }

func (b Bursts) draw(random *rand.Rand, longShare float64) float64 {
	if random.Float64() < longShare {
		return random.ExpFloat64() * b.Z
	}
	return random.ExpFloat64() / b.Z
}

// LognormalGaps have a logarithm that is normal with deviation Sigma.
type LognormalGaps struct{ Sigma float64 }

func (l LognormalGaps) next(random *rand.Rand) float64 {
	return math.Exp(l.Sigma * (random.NormFloat64() - l.Sigma/2))
}

func (l LognormalGaps) first(random *rand.Rand) float64 {
	return random.Float64() * math.Exp(l.Sigma*(random.NormFloat64()+l.Sigma/2))
}

// ParetoGaps are Lomax with a Shape above 1.
type ParetoGaps struct{ Shape float64 }

func (p ParetoGaps) next(random *rand.Rand) float64 { return Lomax{p.Shape, p.Shape - 1}.draw(random) }

func (p ParetoGaps) first(random *rand.Rand) float64 {
	return Lomax{p.Shape - 1, p.Shape - 1}.draw(random)
}

// Lomax is the Pareto distribution that starts at 0: P(X > x) = (1 + x/Scale)^−Shape.
type Lomax struct{ Shape, Scale float64 }

func (l Lomax) draw(random *rand.Rand) float64 {
	return l.Scale * math.Expm1(random.ExpFloat64()/l.Shape)
}
