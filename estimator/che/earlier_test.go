package che

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTheSummaryKnowsHowManyKeysHadAStreak(t *testing.T) {
	const keys, requests = 400, 1500
	random := rand.New(rand.NewPCG(1, 2))
	// With exponential gaps of mean 1, a streak under a limit is about e^limit long.
	for _, limit := range []float32{1, 3, 5, 20} {
		needed := float32(min(math.Exp(float64(limit)), requests))
		var got, want float64
		for seed := range uint32(keys) {
			var e Earlier
			var at, streak float32
			for range requests {
				gap := float32(random.ExpFloat64())
				if gap > limit {
					streak = 0
				}
				streak++
				at += gap
				e.Add(at, seed)
			}
			lookBacks := e.lookBacks(seed)
			if lookBacks.streak(limit) >= needed {
				got++
			}
			if streak >= needed {
				want++
			}
		}
		if math.Abs(got-want) > 0.15*keys {
			t.Errorf("limit %v: %v keys reach %v requests, want %v", limit, got, needed, want)
		}
	}
}

func TestAKeyWasAdmittedAsOftenAsQSays(t *testing.T) {
	const keys = 4000
	for _, q := range []float64{1e-6, 1e-4, 0.001, 0.03, 0.5} {
		e := Earlier{Requests: float32(math.Round(1 / q))}
		admitted := 0.0
		for seed := range uint32(keys) {
			if e.sinceAdmission(seed, q) <= e.Requests {
				admitted++
			}
		}
		if want := 1 - math.Pow(1-q, float64(e.Requests)); math.Abs(admitted/keys-want) > 0.03 {
			t.Errorf("q = %v: %.3f of the keys, want %.3f", q, admitted/keys, want)
		}
	}
}
