package network

import (
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
)

// AfterShift predicts a network of LRU and LRFU caches some time after a share
// of the objects were each replaced by a new one of the same popularity. steady
// is what Solve gave for the same users. A cache is taken to have had its present
// traffic ever since the shift.
func (n Network) AfterShift(users che.Workload, steady Result, replaced, elapsed float64) (Result, error) {
	both := slices.Concat(part(users, 1-replaced), part(users, replaced))
	return n.solve(both, Che, func(i int, arrivals che.Workload) (che.Solution, error) {
		shift := che.Shift{
			Elapsed: elapsed,
			Lasting: arrivals[:len(users)],
			Fresh:   arrivals[len(users):],
			Retired: part(steady.Caches[i].Arrivals, replaced),
		}
		return shift.Solve(n.Caches[i].Policy, n.Caches[i].Capacity)
	})
}

// part returns a share of each class's objects.
func part(w che.Workload, share float64) che.Workload {
	w = slices.Clone(w)
	for i := range w {
		w[i].Count *= share
	}
	return w
}
