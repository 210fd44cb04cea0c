package shadow

import "github.com/hitcurve/hitcurve/internal/core/sample"

// advance moves the group's time on, and does what servers do in the background.
func (g *Group) advance(now sample.Tick) {
	g.now = now
	for _, twin := range g.managed {
		twin.manage(now)
	}
	// A sweep visits every slot. It waits until it is paid for in accesses, and
	// until the shortest-lived copies can have lingered a noticeable share longer.
	const patience = 16
	if g.unswept*patience < g.keys.Len() {
		return
	}
	shortest, idleLimit, overridden := g.shortest, sample.Forever, false
	for _, c := range g.caches {
		idleLimit = min(idleLimit, c.idleLimit)
		if rules := &c.spec.Rules; rules.TTL != 0 {
			shortest, overridden = min(shortest, rules.TTL), true
		}
	}
	if now-g.swept < min(shortest, idleLimit)/patience {
		return
	}
	g.swept, g.unswept = now, 0
	for s := range g.objects {
		// Without a branch on whether anything holds it, which cannot be predicted.
		o := &g.objects[s]
		idle := (now - o.seen) * sample.Tick(min(o.in, 1))
		if idle > idleLimit || (overridden || g.mortal && g.lives[s].Kept() != sample.Forever) && o.in != 0 {
			for _, c := range g.caches {
				c.expire(slot(s), g.lives[s])
			}
		}
	}
}

// becomeMortal starts keeping ages. The copies so far count from their last
// request, and go on as like does, but for their TTL.
func (g *Group) becomeMortal(like sample.Life) {
	g.mortal, like.TTL = true, sample.Forever
	for s := range g.keys.Slots() {
		g.lives[s] = like
		for _, c := range g.caches {
			c.stored[s] = c.spec.Rules.Stamp(g.objects[s].seen)
		}
	}
}

// reclaim frees the slots that no shadow holds, and lowers the rate if they are too few.
func (g *Group) reclaim() {
	var forgetfuls [len(g.stores)]forgetful
	n := 0
	for _, c := range g.caches {
		if rule, ok := c.rule.(forgetful); ok {
			forgetfuls[n] = rule
			n++
		}
	}
	drop := func(s slot) {
		g.remove(s, g.taken)
		for _, rule := range forgetfuls[:n] {
			rule.forget(s)
		}
	}
	g.keys.Retain(func(s slot) bool {
		if g.objects[s].in != 0 {
			return true
		}
		drop(s)
		return false
	})

	const surveyEvery = 8
	g.reclaims++
	if g.keys.Crowded() {
		g.keys.Thin(drop)
		g.reweigh()
		g.survey()
	} else if g.reclaims%surveyEvery == 0 {
		g.survey()
	}
}

// reweigh brings every object's weight in line with a new rate.
func (g *Group) reweigh() {
	for s := range g.keys.Slots() {
		o, weight := &g.objects[s], g.keys.Weight(g.keys.Priorities[s])
		g.recharge(s, o.charge/float64(o.weight)*float64(weight), weight)
	}
}

// survey measures how much of each cache's fill is the luck of the sample.
func (g *Group) survey() {
	for _, c := range g.caches {
		c.tally.fillNoise = c.tally.fillNoise.plus(float64(g.clock-g.surveyed)/float64(c.tally.runs), &c.fill)
		c.fill = noise{}
	}
	g.surveyed = g.clock
	for s := range g.keys.Slots() {
		o := &g.objects[s]
		at := spreadOf(g.keys.Key(s), 1-1/o.weight)
		for _, c := range g.caches {
			c.fill.add(at, o.charge*float64(min(o.in&c.bodies, 1)))
		}
	}
}

// Checkpoint picks the scout that holds about as many objects as the group's
// caches do. The group must have played up to here.
func (g *Group) Checkpoint(here *sample.Point, typicalSize float64) {
	g.common.luck = g.common.luck.withScout(g.scout, &g.sighted, &here.ControlTotals)
	const keysToTellSize = 128
	objects := g.capacity / typicalSize
	g.scout, g.sighted = sample.ControlFor(objects), here.ControlTotals
	if g.echoing && g.keys.Len() >= keysToTellSize && objects > 2*echoKeys {
		g.stopEchoes() // they would stop long before their caches fill
	}
}

// Review is for calling a few times a window. It marks as warm the shadows that
// have outlived whatever they could have missed, and raises a rate that some
// past flood of keys has left far too low, at the price of warming up again.
func (g *Group) Review(clock uint64, now sample.Tick) {
	const sparse, widening = 32, 4
	g.clock = clock
	warm, fullest := true, 0
	for _, c := range g.caches {
		rules := &c.spec.Rules
		memory := min(rules.IdleLimit(), rules.Override(sample.Life{TTL: g.longest}).Usable())
		if !c.history.Warm && g.longest > 0 && now-c.coldFrom > memory {
			c.warmed()
		}
		warm = warm && c.history.Warm
	}
	for _, s := range g.stores {
		if s != nil {
			fullest = max(fullest, s.members().length)
		}
	}
	if warm && g.keys.Floor < 1 && fullest*sparse < g.keys.Size() {
		g.keys.Sampler = g.keys.Widened(widening)
		g.reweigh()
		for _, c := range g.caches {
			c.restart()
		}
	}
}
