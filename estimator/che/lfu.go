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
	slices.SortStableFunc(ranked, func(a, b int) int {
		return cmp.Compare(w[b].Rate*w[a].Size, w[a].Rate*w[b].Size)
	})
	classes := make([]Presence, len(w))
	room := capacity
	for _, i := range ranked {
		share := 1.0
		needed := w[i].Count * w[i].Size
		if needed > room {
			share = room / needed
		}
		room = max(room-needed, 0)
		firstRequests := w[i].Gaps.Survival(forever)
		classes[i] = Presence{Hit: share * (1 - firstRequests), Occupancy: share}
	}
	return w.Summarize(math.Inf(1), classes)
}

// lfuTimer holds an object while its requests per unit of size exceed a
// threshold that rises with logical time: one of typical size stays for T a request,
// counted from the start of the traffic. Where all sizes are equal so are many
// counts, and the latest request breaks the tie.
func lfuTimer(r *Replay, _, _ float64) timer {
	var total load
	uniform := true
	for i := range r.histories {
		h := &r.histories[i]
		total.add(load{size: math.Log(float64(h.Size)), objects: 1}, float64(h.Weight))
		uniform = uniform && h.Size == r.histories[0].Size
	}
	typical := float32(math.Exp(total.size / total.objects)) // the geometric mean
	return r.countTimer(func(h *History) float32 { return h.Size / typical }, uniform)
}

// countTimer holds a key until T times its requests so far, over its cost, have
// passed since the start of the traffic. byRecency counts the latest request as
// a fraction, which is larger the later it came.
func (r *Replay) countTimer(cost func(*History) float32, byRecency bool) timer {
	age := float32(r.age())
	origin := float32(r.to-r.from) - age
	t := timer{lead: make([]float32, len(r.events)), factor: make([]float32, len(r.events)), untimed: true}
	for h, first := range r.keys() {
		for i := first; i < h.End; i++ {
			elapsed := r.events[i].At - origin
			count := h.Earlier.Requests + float32(i-first+1)
			if byRecency {
				count += (elapsed+1)/age - 1
			}
			t.lead[i] = -elapsed
			t.factor[i] = count / cost(h)
		}
	}
	return t
}
