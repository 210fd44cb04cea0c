package che

import (
	"cmp"
	"math"
	"slices"
)

// solveLFU stores, for good, the objects with the most requests per unit of
// size that fit. The class on the edge gets the room that is left.
func solveLFU(w Workload, capacity, _ float64) Solution {
	var ranked []int
	for i, c := range w {
		if c.storable(capacity) {
			ranked = append(ranked, i)
		}
	}
	slices.SortStableFunc(ranked, func(a, b int) int { return cmp.Compare(w[b].Rate*w[a].Size, w[a].Rate*w[b].Size) })
	classes := make([]Presence, len(w))
	room := capacity
	for _, i := range ranked {
		share, needed := 1.0, w[i].Count*w[i].Size
		if needed > room {
			share = room / needed
		}
		room = max(room-needed, 0)
		firstRequests := w[i].Gaps.Survival(forever)
		classes[i] = Presence{Hit: share * (1 - firstRequests), Occupancy: share}
	}
	return w.Summarize(math.Inf(1), classes)
}
