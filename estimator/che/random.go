package che

// solveRandom keeps an object for an exponential time of mean T, so a request
// after a gap X finds it with probability e^(−X/T):
//
//	hit = E[e^(−X/T)]    occupancy = λT(1 − hit)
//
// This is the G/M/1/0 queue of Martina et al., section IV-C.
func solveRandom(w Workload, capacity, _ float64) Solution {
	return w.Fill(capacity, func(i int, t float64) Presence {
		gaps := w[i].Rate * t
		return staying(gaps, outlasts(w[i].Gaps, gaps))
	})
}
