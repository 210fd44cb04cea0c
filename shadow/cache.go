package shadow

import (
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

// Spec says which cache to shadow.
type Spec struct {
	Policy policy.Spec
	Rules  sample.Rules
}

// Persist visits the spec, and reports whether it is valid.
func (s *Spec) Persist(c *state.Codec) bool {
	s.Rules.Persist(c)
	return state.Policy(c, &s.Policy)
}

// cache is one shadow: a replacement rule, inside the freshness and
// cacheability that all of a server's policies share.
type cache struct {
	spec      Spec
	rule      replacement
	nginx     *nginx // the rule, if it is that twin
	pool      *pool
	stores    uint64 // the bits of all its stores
	bodies    uint64 // the bits of those that serve
	transient *set   // copies that take no room; nil without Rules.Shortlived
	overrides bool
	idleLimit sample.Tick // what this cache enforces; nginx's manager does its own
	stored    []sample.Tick
	room      room
	dice      dice

	run      int // 0, or which echo it is
	tally    *Tally
	fill     noise // of the room taken, when it was last surveyed
	history  History
	coldFrom sample.Tick
}

// History says how much of the traffic a shadow has seen, in lookups.
type History struct {
	ColdAt uint64 // when it started empty
	WarmAt uint64 // when that stopped mattering
	Warm   bool
}

func newCache(spec Spec, p *pool, capacity float64, seed uint64, run int) *cache {
	c := &cache{
		spec: spec, pool: p, room: room{capacity: capacity}, run: run, dice: dice(sample.Mix(seed*maxRuns + uint64(run))),
		overrides: spec.Rules.Overrides(), idleLimit: spec.Rules.IdleLimit(),
		stored: make([]sample.Tick, len(p.objects)), tally: &Tally{runs: 1},
	}
	before := p.taken
	c.rule = replacements[spec.Policy.Kind](site{p, &c.room, &c.dice, run, spec.Policy.Param, &c.spec.Rules})
	c.bodies = c.rule.bodies()
	if spec.Rules.Shortlived > 0 {
		c.transient = newSet(p)
		c.bodies |= c.transient.bit
	}
	c.stores = p.taken &^ before
	if c.nginx, _ = c.rule.(*nginx); c.nginx != nil {
		c.idleLimit = sample.Forever
	}
	return c
}

// request is an access as the caches see it: without the real outcome.
type request struct {
	slot     slot
	idle     sample.Tick // since the key's last request
	life     sample.Life
	usable   sample.Tick
	kept     sample.Tick
	body     float32
	storable bool
}

// play serves a request, and reports whether it was a hit.
func (c *cache) play(r *request) bool {
	if c.overrides {
		r = c.override(*r, new(request))
	}
	s, now := r.slot, c.pool.now
	if c.pool.objects[s].in&c.bodies == 0 {
		c.miss(r)
		return false
	}
	var age sample.Tick
	if r.life.TTL != sample.Forever {
		age = now - c.stored[s]
	}
	if age >= r.kept || r.idle > c.idleLimit {
		c.pool.remove(s, c.bodies)
		c.miss(r)
		return false
	}
	refetched := age >= r.life.TTL && r.storable
	if refetched {
		c.stamp(s)
	}
	if c.transient == nil || !c.transient.has(s) {
		c.rule.touch(s, refetched)
	}
	return age < r.usable
}

func (c *cache) override(r request, into *request) *request {
	rules := &c.spec.Rules
	r.life = rules.Override(r.life)
	r.usable, r.kept = r.life.Usable(), r.life.Kept()
	r.storable = r.storable && (rules.MaxBody == 0 || r.body <= rules.MaxBody)
	*into = r
	return into
}

func (c *cache) miss(r *request) {
	s := r.slot
	switch {
	case !r.storable:
		if c.nginx != nil {
			c.nginx.refuse(s)
		}
		return
	case r.kept < c.spec.Rules.Shortlived:
		c.transient.add(s)
	case c.pool.objects[s].charge <= c.room.capacity:
		c.rule.offer(s)
	}
	c.stamp(s)
}

// stamp notes that a copy has just been fetched.
func (c *cache) stamp(s slot) {
	if c.pool.mortal {
		c.stored[s] = c.spec.Rules.Stamp(c.pool.now)
	}
}

// expire drops a copy that the server would have freed by now.
func (c *cache) expire(s slot, life sample.Life) {
	o, now := &c.pool.objects[s], c.pool.now
	if o.in&c.bodies == 0 {
		return
	}
	if now-o.seen > c.idleLimit || c.pool.mortal && now-c.stored[s] >= c.spec.Rules.Override(life).Kept() {
		c.pool.remove(s, c.bodies)
	}
}

// restart notes that the cache lacks history from here on.
func (c *cache) restart() {
	c.room.filled = false
	c.history, c.coldFrom = History{ColdAt: c.pool.clock}, c.pool.now
}

func (c *cache) warmed() {
	c.history.Warm, c.history.WarmAt = true, c.pool.clock
}
