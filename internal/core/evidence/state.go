package evidence

import "github.com/hitcurve/hitcurve/internal/state"

// Persist visits the object.
func (o *Object) Persist(c *state.Codec) {
	state.Ints(c, &o.Seen, &o.Fetched, &o.TTL.AtLeast, &o.TTL.AtMost)
	o.LoggedLife.Persist(c)
	state.Ints(c, &o.Class)
	c.Require(o.Class < ClassCount, "class")
}

// Persist visits the rules.
func (r *Rules) Persist(c *state.Codec) {
	for i := range r.Classes {
		r.Classes[i].persist(c)
	}
	r.Overall.persist(c)
	r.BypassLost.persist(c)
	for i := range r.HitsByGap {
		r.HitsByGap[i].persist(c)
	}
	for i := range r.ServedStatuses {
		state.Bools(c, &r.ServedStatuses[i])
	}
}

func (k *Class) persist(c *state.Codec) {
	state.Bools(c, &k.Served, &k.IgnoresHeaders, &k.HasLoggedLife, &k.TTLs.Expired)
	state.Ints(c, &k.SuspiciousMisses)
	k.ServedOutdated.persist(c)
	k.Outlived.persist(c)
	k.LoggedLife.Persist(c)
	k.Survival.persist(c)
	state.Ints(c, &k.LoggedLifeFor, &k.TTLs.LongestServed, &k.TTLs.ShortestExpired)
	state.IntArray(c, k.TTLs.votes[:])
	state.Ints(c, &k.TTLs.cast)
}

func (s *Survival) persist(c *state.Codec) {
	for i := range s.byGap {
		s.byGap[i].persist(c)
	}
	state.Ints(c, &s.longest)
	state.Ints(c, &s.misses)
	s.CutOff.Persist(c)
}

func (o *Odds) persist(c *state.Codec) { state.Ints(c, &o.Successes, &o.Trials) }
