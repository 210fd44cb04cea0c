package evidence

import "github.com/hitcurve/hitcurve/internal/state"

// Persist visits the object.
func (o *Object) Persist(c *state.Codec) {
	state.Int(c, "seen", &o.Seen)
	state.Int(c, "fetched", &o.Fetched)
	state.Int(c, "ttl_at_least", &o.TTL.AtLeast)
	state.Int(c, "ttl_at_most", &o.TTL.AtMost)
	o.LoggedLife.Persist(c.In("logged_life"))
	state.Int(c, "class", &o.Class)
	state.Int(c, "facts", &o.Facts)
	state.Int(c, "suspicious_misses", &o.SuspiciousMisses)
	c.Require(o.Class < ClassCount, "class")
}

// Persist visits the rules, but for the classes of single hosts, which are saved with their hosts.
func (r *Rules) Persist(c *state.Codec) {
	state.SparseArray(c, "classes", r.Classes[:CommonClasses], (*Class).Persist)
	r.Overall.Persist(c.In("overall"))
	state.Array(c, "hits_by_gap", r.HitsByGap[:], (*Odds).Persist)
	state.BoolArray(c, "served_statuses", r.ServedStatuses[:])
	r.BypassLost.Persist(c.In("bypass_lost"))
}

// Persist visits the class.
func (k *Class) Persist(c *state.Codec) {
	state.Bool(c, "served", &k.Served)
	state.Bool(c, "ignores_headers", &k.IgnoresHeaders)
	k.servedForbidden.Persist(c.In("served_forbidden"))
	state.Int(c, "keys_to_settle", &k.keysToSettle)
	state.Int(c, "suspicious_misses", &k.SuspiciousMisses)
	k.ServedOutdated.Persist(c.In("served_outdated"))
	k.TTLs.persist(c.In("ttls"))
	k.Outlived.Persist(c.In("outlived"))
	k.Survival.persist(c.In("survival"))
	state.Bool(c, "has_logged_life", &k.HasLoggedLife)
	k.LoggedLife.Persist(c.In("logged_life"))
	state.Int(c, "logged_life_for", &k.LoggedLifeFor)
	k.StatedTTLWrong.Persist(c.In("stated_ttl_wrong"))
	k.Refusals.persist(c.In("refusals"))
	k.Varies.persist(c.In("varies"))
}

func (t *TTLs) persist(c *state.Codec) {
	state.Int(c, "longest_served", &t.LongestServed)
	state.Int(c, "shortest_expired", &t.ShortestExpired)
	state.Bool(c, "expired", &t.Expired)
	t.Refuted.Persist(c.In("refuted"))
	state.IntArray(c, "votes", t.votes[:])
	state.Int(c, "votes_cast", &t.cast)
}

func (s *Survival) persist(c *state.Codec) {
	state.Array(c, "hits_by_gap", s.byGap[:], (*Odds).Persist)
	state.Int(c, "longest_hit_gap", &s.longest)
	state.Int(c, "misses", &s.misses)
	s.CutOff.Persist(c.In("cut_off"))
}

// Persist visits the odds.
func (o *Odds) Persist(c *state.Codec) {
	state.Int(c, "successes", &o.Successes)
	state.Int(c, "trials", &o.Trials)
}

func (r *Refusals) persist(c *state.Codec) {
	state.Int(c, "in_a_row", &r.inARow)
	state.Int(c, "since", &r.since)
}

func (v *Varies) persist(c *state.Codec) {
	state.Int(c, "fetches", &v.fetches)
	state.Int(c, "usual", &v.usual)
	state.Int(c, "pending", &v.pending)
	state.Int(c, "since", &v.since)
}
