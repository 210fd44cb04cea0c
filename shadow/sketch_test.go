package shadow

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// requireMean checks that the mean of some trials is within four standard errors of want.
func requireMean(t *testing.T, name string, trials []float64, want float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(trials, nil)
	if margin := 4 * deviation / math.Sqrt(float64(len(trials))); !(math.Abs(mean-want) <= margin) {
		t.Errorf("%s is %.5g on average, want %.5g ± %.2g", name, mean, want, margin)
	}
}

func TestSketchesEstimateTheCovarianceOfSampledSums(t *testing.T) {
	const keys, seeds = 4000, 500
	random := rand.New(rand.NewPCG(1, 1))
	type member struct{ chance, x, y float64 }
	population := make([]member, keys)
	var variance, covariance float64 // of Horvitz and Thompson's estimates, exactly
	for i := range population {
		m := member{chance: []float64{0.1, 0.5, 0.9, 1}[i%4], x: 1 + 3*random.Float64()}
		m.y = random.Float64() - m.x
		population[i] = m
		variance += (1/m.chance - 1) * m.x * m.x
		covariance += (1/m.chance - 1) * m.x * m.y
	}

	var variances, covariances, toNaive []float64
	for range seeds {
		x, y := new(sketch), new(sketch)
		var naive float64 // the same estimate, with a term for each key
		for _, m := range population {
			if random.Float64() < m.chance {
				at := projectionOf(random.Uint64(), float32(1/m.chance))
				// A key's requests come one by one, and must count as one term.
				at.addTo(&x, m.x/m.chance/2)
				at.addTo(&x, m.x/m.chance/2)
				at.addTo(&y, m.y/m.chance)
				naive += (1 - m.chance) * (m.x / m.chance) * (m.x / m.chance)
			}
		}
		variances = append(variances, x.dot(x))
		covariances = append(covariances, x.dot(y))
		toNaive = append(toNaive, x.dot(x)/naive)
	}
	requireMean(t, "the variance", variances, variance)
	requireMean(t, "the covariance", covariances, covariance)
	requireMean(t, "the ratio to the naive estimate", toNaive, 1)
	if spread := stat.StdDev(toNaive, nil); spread > 1.2*math.Sqrt(2.0/sketchCells) {
		t.Errorf("the sketch strays from the naive estimate by %.2f", spread)
	}
}

func TestAKeyThatIsAlwaysSampledAddsNoVariance(t *testing.T) {
	var s *sketch
	projectionOf(12345, 1).addTo(&s, 1e9)
	if s != nil {
		t.Errorf("it has made a sketch, whose variance is %g", s.dot(s))
	}
}
