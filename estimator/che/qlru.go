package che

func solveQLRU(w Workload, capacity, q float64) Solution {
	return w.fill(capacity, func(i int, t float64) Presence { return w[i].Admitted(t, q) })
}

// Admitted is the presence of an object in an LRU cache with characteristic
// time t that stores it on a miss with probability q. A request leaves it there
// if it was a hit or was admitted (Martina et al., section IV-B):
//
//	kept = hit + q(1 − hit) = q / (1 − (1 − q)F(t))
func (c Class) Admitted(t, q float64) Presence {
	if q == 0 {
		return Presence{}
	}
	return c.idleFor(t, q/(q+(1-q)*c.Gaps.Survival(c.Rate*t)))
}

// qlruTimer is LRU's, with a random draw to admit each miss.
func qlruTimer(r *Replay, _, q float64) timer {
	draws := r.draws(0)
	admits := make([]bool, len(draws))
	for i, draw := range draws {
		admits[i] = float64(draw) < q
	}
	return timer{admits: admits, admission: float32(q)}
}
