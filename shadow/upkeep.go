package shadow

import (
	"github.com/hitcurve/hitcurve/internal/base/replacement"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// advance moves the group's time on, and does what servers do in the background.
func (g *Group) advance(now sample.Tick) {
	g.pool.Now = now
	for _, rule := range g.managed {
		rule.Manage(now)
	}
	g.sweep(now)
}

// sweep frees the copies that have expired or gone unused, when that is due.
func (g *Group) sweep(now sample.Tick) {
	// A sweep visits every slot. It waits until it is paid for in accesses, and
	// until the shortest-lived copies can have lingered a noticeable share longer.
	// A judgement: 16 slots visited an access, and a sixteenth of a lifetime.
	const patience = 16
	if g.unswept*patience < g.pool.Keys.Len() {
		return
	}
	shortest := g.shortest
	idleLimit := sample.Forever
	overridden := false
	for _, c := range g.caches {
		idleLimit = min(idleLimit, c.idleLimit)
		if rules := &c.spec.Rules; rules.TTL != 0 {
			shortest = min(shortest, rules.TTL)
			overridden = true
		}
	}
	if now-g.swept < min(shortest, idleLimit)/patience {
		return
	}
	g.swept = now
	g.unswept = 0
	for s := range g.pool.Objects {
		// Without a branch on whether anything holds it, which cannot be predicted.
		o := &g.pool.Objects[s]
		idle := (now - o.Seen) * sample.Tick(min(o.In, 1))
		if idle > idleLimit || (overridden || g.hasTTLs && g.lives[s].Kept() != sample.Forever) && o.In != 0 {
			for _, c := range g.caches {
				c.expire(slot(s), g.lives)
			}
		}
	}
}

// startAges starts keeping ages. The copies so far count from their last
// request, and go on as like does, but for their TTL.
func (g *Group) startAges(like sample.Life) {
	g.hasTTLs = true
	g.keepAges()
	like.TTL = sample.Forever
	for s := range g.pool.Keys.Slots() {
		g.lives[s] = like
		for _, c := range g.caches {
			c.stored[s] = c.spec.Rules.Stamp(g.pool.Objects[s].Seen)
		}
	}
}

// reclaim frees the slots that no shadow holds, and lowers the rate if they are too few.
func (g *Group) reclaim() {
	var forgetters [replacement.MaxStores]replacement.Forgetter
	n := 0
	for _, c := range g.caches {
		if rule, ok := c.rule.(replacement.Forgetter); ok {
			forgetters[n] = rule
			n++
		}
	}
	drop := func(s slot) {
		g.pool.Remove(s, g.pool.Taken)
		for _, rule := range forgetters[:n] {
			rule.Forget(s)
		}
	}
	g.pool.Keys.Retain(func(s slot) bool {
		if g.pool.Objects[s].In != 0 {
			return true
		}
		drop(s)
		return false
	})

	// A judgement: a survey visits every object in every cache, and the fill changes slowly.
	const surveyEvery = 8
	g.reclaims++
	if g.pool.Keys.Crowded() {
		g.pool.Keys.Thin(drop)
		g.reweigh()
		g.survey()
	} else if g.reclaims%surveyEvery == 0 {
		g.survey()
	}
}

// reweigh brings every object's weight in line with a new rate.
func (g *Group) reweigh() {
	for s := range g.pool.Keys.Slots() {
		o := &g.pool.Objects[s]
		weight := g.pool.Keys.Weight(g.pool.Keys.Priorities[s])
		g.pool.Recharge(s, o.Charge/float64(o.Weight)*float64(weight), weight)
	}
}

// survey measures the sampling error of each cache's fill.
func (g *Group) survey() {
	for _, c := range g.caches {
		lookups := float64(g.pool.LogicalTime - g.surveyed)
		c.tally.addFill(lookups/float64(c.tally.runs), c.fill)
	}
	g.surveyed = g.pool.LogicalTime
	for s := range g.pool.Keys.Slots() {
		o := &g.pool.Objects[s]
		at := projectionOf(g.pool.Keys.Key(s), o.Weight)
		for _, c := range g.caches {
			at.addTo(&c.fill, o.Charge*float64(min(o.In&c.bodies, 1)))
		}
	}
}

// Checkpoint picks the control cache that holds about as many objects as the
// group's caches do. The group must have played up to here.
func (g *Group) Checkpoint(here *sample.Point, typicalSize float64) {
	g.shared.controls = g.shared.controls.lessTotals(g.controlLevel, &g.controlTotals, &here.ControlTotals)
	// A judgement: fewer keys say too little of the typical size.
	const keysToTellSize = 128
	objects := g.capacity / typicalSize
	g.controlLevel = sample.ControlFor(objects)
	g.controlTotals = here.ControlTotals
	if g.replicating && g.pool.Keys.Len() >= keysToTellSize && objects > 2*replicateKeys {
		g.stopReplicates() // they would stop long before their caches fill
	}
}

// Review is for calling a few times a window. It marks as warm the shadows that
// have outlived whatever they could have missed, and raises a rate that some
// past flood of keys has left far too low, at the price of warming up again.
func (g *Group) Review(logicalTime uint64, now sample.Tick) {
	// Judgements. A table that is emptier than one part in sparse is still only an
	// eighth full after widening, so the rate does not swing back.
	const (
		sparse   = 32
		widening = 4
	)
	g.pool.LogicalTime = logicalTime
	warm := true
	for _, c := range g.caches {
		rules := &c.spec.Rules
		memory := min(rules.IdleLimit(), rules.Override(sample.Life{TTL: g.longest}).Usable())
		outlived := g.longest > 0 && now-c.coldFrom > memory
		switch {
		case outlived && !c.history.Warm:
			c.warmed()
		case !outlived && !c.room.Filled: // a longer lifetime has shown since
			c.history = History{ColdAt: c.history.ColdAt}
		}
		warm = warm && c.history.Warm
	}
	if warm && g.pool.Keys.Floor < 1 && g.pool.LongestStore()*sparse < g.pool.Keys.Size() {
		g.pool.Keys.Sampler = g.pool.Keys.Widened(widening)
		g.reweigh()
		for _, c := range g.caches {
			c.restart()
		}
	}
}
