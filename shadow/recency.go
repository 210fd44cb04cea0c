package shadow

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// idleControls are the control variates of the recency table: for each of its
// limits, the lookups of keys that had been idle for longer.
type idleControls struct {
	excess   [sample.RecencyLimits]float64 // the sample's estimate less the table's
	sketches [sample.RecencyLimits]*sketch
	// A table that itself samples reveals only a part of the group's sampling error.
	variance, removable float64
}

// note counts a sampled lookup of a key that the table follows.
func (c *idleControls) note(beyond uint8, tableRate, weight float32, at projection) {
	tableWeight := 1 / tableRate
	// The chance that a key which the table follows is not in the sample.
	unsampled := max(1-tableWeight/weight, 0)
	at.factor = math.Copysign(math.Sqrt(float64(unsampled)), at.factor)
	for i := range c.excess {
		if beyond>>i&1 != 0 {
			c.excess[i] += float64(max(weight, tableWeight))
			at.addTo(&c.sketches[i], float64(weight))
		}
	}
	c.variance += float64(weight * (weight - 1))
	c.removable += float64(weight * weight * unsampled)
}

// lessTotals takes off what the table itself has counted.
func (c *idleControls) lessTotals(table *sample.Recency) {
	for i := range c.excess {
		c.excess[i] -= table.Beyond(i)
	}
}

func (c idleControls) since(earlier *idleControls) idleControls {
	for i := range c.excess {
		c.excess[i] -= earlier.excess[i]
		c.sketches[i] = c.sketches[i].keptPlus(-1, earlier.sketches[i])
	}
	c.variance -= earlier.variance
	c.removable -= earlier.removable
	return c
}

// UseRecency has the group's sample compared with a table that sees the same accesses.
func (g *Group) UseRecency(table *sample.Recency) { g.recency = table }

// Retention describes what one of the group's shadows holds, if the group has it.
func (g *Group) Retention(spec Spec, now sample.Tick) (r sample.Retention, ok bool) {
	c := g.find(spec)
	if c == nil {
		return r, false
	}
	var used float64
	stores := c.stores &^ c.transients
	bodies := c.bodies &^ c.transients
	for s := range g.pool.Objects {
		// Without a branch on whether the cache holds it, which cannot be predicted.
		o := &g.pool.Objects[s]
		held := min(o.In&stores, 1)
		r.Oldest = max(r.Oldest, (now-o.Seen)*sample.Tick(held))
		r.Keys += float64(o.Weight) * float64(int(held))
		used += o.Charge * float64(int(min(o.In&bodies, 1)))
	}
	r.Limit = spec.Rules.IdleLimit()
	if c.room.Filled {
		r.Limit = r.Oldest
	} else if !c.history.Warm && used > 0 {
		// It fills up, unless objects go inactive first.
		r.Keys *= max(min(g.capacity/used, float64(r.Limit)/float64(max(r.Oldest, 1))), 1)
	}
	return r, true
}
