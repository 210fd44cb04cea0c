package shadow

import "slices"

// Over a short log, one run of a randomized policy can be a point from the next.
// So while there are few keys and accesses, such a shadow has replicates: caches
// that differ only in their random source, and share its tally.
//
// The limits are judgements. Twelve runs cut the error of their mean to under a
// third of one run's, and beyond these counts one run is steady and more are costly.
const (
	maxRuns           = 12
	replicateKeys     = 8192
	replicateAccesses = 1 << 18
)

func (g *Group) tooBusyToReplicate() bool {
	return g.played > replicateAccesses || g.pool.Keys.Len() >= replicateKeys || g.pool.Keys.Full()
}

// startReplicates gives the randomized shadows as many replicates each as there is room for.
func (g *Group) startReplicates() {
	originals := slices.Clone(g.caches)
	for run := 1; run < maxRuns; run++ {
		for _, c := range originals {
			if c.spec.Policy.Randomized() && g.pool.HasRoom() {
				g.addReplicate(c)
			}
		}
	}
}

func (g *Group) addReplicate(original *cache) *cache {
	replicate := g.add(original.spec, original.tally.runs, original.tally)
	replicate.history = original.history
	replicate.tally.runs++
	g.replicating = true
	return replicate
}

func (g *Group) stopReplicates() {
	g.drop(func(c *cache) bool { return c.run > 0 })
	for _, c := range g.caches {
		c.tally.runs = 1
	}
	g.replicating = false
}
