package engine

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/shadow"
)

// lookupsPerFit spaces the fits at a quiet cache's checkpoints, since one visits every slot of three groups. It is a
// judgement: a cache that is large enough to be sampled changes little in so many lookups.
const lookupsPerFit = 2048

// fitRecency has the recency table follow what the decisive shadows hold now.
// It is not needed until some shadow samples. The lanes must be empty.
func (t *track) fitRecency(now sample.Tick) {
	samples := func(g *shadow.Group) bool { return g.Sampler().Floor < 1 }
	if t.estimator == nil || !slices.ContainsFunc(t.groups, samples) {
		return
	}
	var caches [sample.RecencyLimits]sample.Retention
	for i, id := range t.decisive {
		for _, group := range t.groups {
			if group.Capacity() != id.Capacity {
				continue
			}
			if retention, ok := group.Retention(id.Spec, now); ok {
				caches[i] = retention
			}
		}
	}
	t.catalog.Recency.Fit(caches, now)
}
