// Package che predicts a cache's hit ratio by Che's approximation: all that the
// other objects do to one object is summed up in one characteristic time, which
// is solved so that the objects expected in the cache just fill it.
//
// The models follow Martina, Garetto and Leonardi, "A unified approach to the
// performance analysis of caching systems". They are pure functions.
package che

import (
	"fmt"

	"github.com/hitcurve/hitcurve/policy"
)

// model is what this package knows of one family of policies. param is the
// family's Q, K or GAMMA.
type model struct {
	textbook func(w Workload, capacity, param float64) Solution
	measured func(r *Replay, capacity, param float64) timer
}

var models = map[policy.Kind]model{
	policy.LRU:     {solveLRU, lruTimer},
	policy.QLRU:    {solveQLRU, qlruTimer},
	policy.FIFO:    {solveFIFO, fifoTimer},
	policy.Random:  {solveRandom, randomTimer},
	policy.KLRU:    {solveKLRU, klruTimer},
	policy.KRandom: {solveKRandom, krandomTimer},
	policy.LFU:     {solveLFU, lfuTimer},
	policy.LRFU:    {solveLRFU, lrfuTimer},
}

// Check returns an error if spec has no model.
func Check(spec policy.Spec) error {
	if _, ok := models[spec.Kind]; !ok {
		return fmt.Errorf("policy %s has no model: "+
			"lru, fifo, random, lfu, qlru:Q, klru:K, krandom:K and lrfu:GAMMA have one", spec)
	}
	return nil
}

// Solve predicts the steady state of one cache. The capacity is in the unit of
// the classes' sizes.
func Solve(spec policy.Spec, w Workload, capacity float64) (Solution, error) {
	if err := Check(spec); err != nil {
		return Solution{}, err
	}
	if err := w.check(capacity); err != nil {
		return Solution{}, err
	}
	return models[spec.Kind].textbook(w, capacity, spec.Param), nil
}
