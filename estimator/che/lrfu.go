package che

import "math"

// solveLRFU models the policy that Li, Simon and Gravey study in "Caching
// policies for in-network caching". An object's score is Σ e^(−γ·age) over its
// requests, with age counted in the cache's requests. In place of the paper's
// pairwise fixed point, which is quadratic in the catalogue, an object is
// cached while its score is above one threshold
//
//	θ = 1/(e^(γT) − 1)
//
// so that T is the longest regular gap that keeps an object cached: LRU's
// characteristic time when γT is large. A request that finds the score at S
// keeps the object for ln((1 + S)/θ)/γ, and LRU's formulas are averaged over S.
func solveLRFU(w Workload, capacity, gamma float64) Solution {
	decay := gamma * w.Rate() // per unit of time
	scores := make([][]float64, len(w))
	return w.fill(capacity, func(i int, t float64) Presence {
		if scores[i] == nil {
			scores[i] = logScores(w[i].Gaps, w[i].Rate/decay)
		}
		logThreshold := -decay*t - math.Log(-math.Expm1(-decay*t))
		var mean Presence
		for _, logScore := range scores[i] {
			if logScore > logThreshold {
				mean.add(w[i].idleFor((logScore-logThreshold)/decay, 1/float64(len(scores[i]))))
			}
		}
		return mean
	})
}

// lrfuTimer runs until the key's own score has decayed to the threshold.
func lrfuTimer(r *Replay, _, gamma float64) timer {
	// Where even the oldest request has hardly decayed, keys rank by their counts, and
	// equal counts by recency. T, near 1/γ, would be beyond the grid. The bound was
	// chosen by experiment on the accuracy tests' workloads.
	const leastDecay = 0.4
	if gamma*r.age() < leastDecay {
		return r.countTimer(func(*History) float32 { return 1 }, true)
	}

	lead := make([]float32, len(r.events))
	for h, first := range r.keys() {
		score := 0.0
		last := r.events[first].At
		if n := float64(h.Earlier.Requests); n > 0 {
			// The earlier requests are taken to have been evenly spaced.
			gap := gamma * max(float64(h.Earlier.Last-h.FirstAt)/max(n-1, 1), 1)
			score = math.Expm1(-gap*n) / math.Expm1(-gap)
			last = h.Earlier.Last
		}
		for i := first; i < h.End; i++ {
			score = 1 + score*math.Exp(-gamma*float64(r.events[i].At-last))
			lead[i] = float32(math.Log(score) / gamma)
			last = r.events[i].At
		}
	}
	return timer{lead: lead, length: func(t float64) float64 {
		return max(t+math.Log(-math.Expm1(-gamma*t))/gamma, -never)
	}}
}
