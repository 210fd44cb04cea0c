package shadow

import (
	"github.com/hitcurve/hitcurve/internal/base/freshness"
	"github.com/hitcurve/hitcurve/internal/base/replacement"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/policy"
)

// Spec says which cache to shadow.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type Spec struct {
	Policy policy.Spec
	Rules  sample.Rules
}

func (s *Spec) family() replacement.Policy {
	family, _ := replacement.Find(string(s.Policy.Kind))
	return family
}

type slot = sample.Slot

// cache is one shadow: a replacement rule, inside the freshness and
// cacheability that all of a server's policies share.
type cache struct {
	spec       Spec
	rule       replacement.Rule
	managed    *replacement.ManagedLRU // the rule, if it is of that kind
	pool       *replacement.Pool
	hasTTLs    *bool            // the group's
	stores     uint64           // the bits of all its stores
	bodies     uint64           // the bits of those that serve
	transient  replacement.Rule // copies that take none of the capacity; nil without Rules.Shortlived
	transients uint64           // its bit
	overrides  bool
	idleLimit  sample.Tick   // what this cache enforces; a manager does its own
	stored     []sample.Tick // by slot: when the copy's age counts from; nil until keepAges
	room       replacement.Room
	random     replacement.RandomSource

	run      int // 0, or which replicate it is
	tally    *Tally
	fill     *sketch // of the room taken, when it was last surveyed
	history  History
	coldFrom sample.Tick
}

// History says how much of the traffic a shadow has seen, in lookups.
//
// Deprecated: This is a part of the engine. Use package hitcurve.
type History struct {
	ColdAt uint64 // when it started empty
	WarmAt uint64 // when that stopped mattering
	Warm   bool
}

func newCache(g *Group, spec Spec, run int) *cache {
	c := &cache{
		spec:      spec,
		pool:      &g.pool,
		hasTTLs:   &g.hasTTLs,
		overrides: spec.Rules.Overrides(),
		idleLimit: spec.Rules.IdleLimit(),
		room:      replacement.Room{Capacity: g.capacity},
		random:    replacement.RandomSource(sample.Mix(g.seed*maxRuns + uint64(run))),
		run:       run,
	}
	if g.lives != nil {
		c.stored = make([]sample.Tick, len(g.pool.Objects))
	}
	takenBefore := c.pool.Taken
	env := replacement.Env{
		Pool:      c.pool,
		Room:      &c.room,
		Random:    &c.random,
		Replicate: run,
		Param:     spec.Policy.Param,
		Rules:     &c.spec.Rules,
	}
	c.rule = spec.family().New(env)
	c.bodies = c.rule.Bodies()
	if spec.Rules.Shortlived > 0 {
		c.transient = replacement.NewTransient(env)
		c.transients = c.transient.Bodies()
		c.bodies |= c.transients
	}
	c.stores = c.pool.Taken &^ takenBefore
	if managed, ok := c.rule.(*replacement.ManagedLRU); ok {
		c.managed = managed
		c.idleLimit = sample.Forever
	}
	return c
}

// request is an access as the caches see it: without the real outcome.
type request struct {
	slot     slot
	idle     sample.Tick // since the key's last request
	life     sample.Life
	lifetime freshness.Lifetime
	body     float32
	storable bool
}

// play serves a request, and reports whether it was a hit.
func (c *cache) play(r *request) bool {
	if c.overrides {
		r = c.override(*r, new(request))
	}
	s := r.slot
	if c.pool.Objects[s].In&c.bodies == 0 {
		c.miss(r)
		return false
	}
	var age sample.Tick
	if r.life.TTL != sample.Forever {
		age = c.pool.Now - c.stored[s]
	}
	state := r.lifetime.Find(freshness.Copy{IsHeld: true, Age: age, Unused: r.idle}, c.idleLimit)
	if !state.IsStored() {
		c.pool.Remove(s, c.bodies)
		c.miss(r)
		return false
	}
	refetched := state != freshness.Fresh && r.storable
	if refetched {
		c.stamp(s)
	}
	if c.pool.Objects[s].In&c.transients == 0 {
		c.rule.Touch(s, refetched)
	} else {
		c.transient.Touch(s, refetched)
	}
	return state.Serves()
}

// override applies the cache's own TTL, grace and body limit to a copy of a
// request. The caller provides the copy's memory, so that it stays on the stack.
func (c *cache) override(r request, into *request) *request {
	rules := &c.spec.Rules
	r.life = rules.Override(r.life)
	r.lifetime = freshness.Of(r.life)
	r.storable = r.storable && (rules.MaxBody == 0 || r.body <= rules.MaxBody)
	*into = r
	return into
}

func (c *cache) miss(r *request) {
	s := r.slot
	switch {
	case !r.storable:
		if c.managed != nil {
			c.managed.Refuse(s)
		}
		return
	case c.transient != nil &&
		(r.lifetime.Kept < c.spec.Rules.Shortlived || c.pool.Fetch.Store == sample.TransientStore):
		c.transient.Offer(s)
	case c.pool.Objects[s].Charge <= c.room.Capacity:
		c.rule.Offer(s)
	}
	c.stamp(s)
}

// stamp notes that a copy has just been fetched.
func (c *cache) stamp(s slot) {
	if !*c.hasTTLs {
		return
	}
	c.stored[s] = c.spec.Rules.Stamp(c.pool.Now)
	if c.spec.Rules.TTL == 0 { // a TTL that replaces the origin's counts from the fetch
		c.stored[s] -= c.pool.Fetch.Age
	}
}

// expire drops a copy that the server would have freed by now.
func (c *cache) expire(s slot, lives []sample.Life) {
	o := &c.pool.Objects[s]
	if o.In&c.bodies == 0 {
		return
	}
	isGone := freshness.IsIdle(c.pool.Now-o.Seen, c.idleLimit)
	if !isGone && *c.hasTTLs {
		lifetime := freshness.Of(c.spec.Rules.Override(lives[s]))
		isGone = !lifetime.At(c.pool.Now - c.stored[s]).IsStored()
	}
	if isGone {
		c.pool.Remove(s, c.bodies)
	}
}

// restart notes that the cache lacks history from here on.
func (c *cache) restart() {
	c.room.Filled = false
	c.history = History{ColdAt: c.pool.LogicalTime}
	c.coldFrom = c.pool.Now
}

func (c *cache) warmed() {
	c.history.Warm = true
	c.history.WarmAt = c.pool.LogicalTime
}
