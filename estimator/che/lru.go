package che

func solveLRU(w Workload, capacity, _ float64) Solution {
	return w.fill(capacity, func(i int, t float64) Presence { return w[i].idleFor(t, 1) })
}

// idleFor is the presence of an object that is dropped once it has been idle
// for t, and is in the cache just after a request with probability kept. With
// F the CDF of the gaps and G(t) = ∫₀ᵗ (1 − F):
//
//	hit = kept·F(t)    occupancy = kept·λG(t)
//
// Under LRU kept is 1 (Martina et al., section IV-A).
func (c Class) idleFor(t, kept float64) Presence {
	gaps := c.Rate * t
	dropped := c.Gaps.Survival(gaps)
	return Presence{Hit: kept * (1 - dropped), Occupancy: kept * c.Gaps.Age(gaps), Insertion: kept * dropped}
}

// lruTimer restarts on every request.
func lruTimer(*Replay, float64, float64) timer { return timer{heldAfter: 1} }
