package nginx

import (
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/catalog"
	"github.com/hitcurve/hitcurve/internal/access/evidence"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Life gives a copy one second more than its TTL, since nginx compares whole
// seconds. An outdated copy keeps its space.
func (h *httpRules) Life(
	r *accesslog.Request, key uint64, object *evidence.Object, inferred *evidence.Rules,
) sample.Life {
	life := sample.Life{TTL: sample.Forever, Keep: sample.Forever}
	life.TTL = h.ttl(r, key, object, inferred)
	if life.TTL == sample.Forever {
		return life
	}
	life.TTL = life.TTL.Plus(sample.Second)
	life.Grace = h.grace(r, object, inferred)
	return life
}

// ttl is the stated one, unless outcomes have shown that something unlogged overrules it.
func (h *httpRules) ttl(
	r *accesslog.Request, key uint64, object *evidence.Object, inferred *evidence.Rules,
) sample.Tick {
	stated, isStated := h.statedTTL(r, object)
	if isStated && !isOverruled(object, inferred) {
		return stated
	}
	guess := sample.Forever
	if inferred.Overall.TTLs.Expired {
		guess = guessTTL(key, object, inferred)
	}
	if isStated && guess == sample.Forever && object.TTL.AtLeast <= stated &&
		inferred.ClassOf(object).TTLs.LongestServed <= stated {
		return stated // only shorter TTLs have shown, and this key has outlived them
	}
	return guess
}

// statedTTL returns the TTL that the headers or proxy_cache_valid gave the stored copy. The line of a lookup that
// found it expired shows the next response, which may be an error or have another lifetime.
func (h *httpRules) statedTTL(r *accesslog.Request, object *evidence.Object) (ttl sample.Tick, isStated bool) {
	ttl = copyLife(r, object).TTL
	if ttl == 0 {
		ttl = sample.Ticks(h.settings.Valid)
	}
	if ttl == sample.Forever {
		return ttl, true
	}
	return ttl.Floor(), ttl > 0
}

// copyLife is the stated life of the last response that was stored, or else of this one.
func copyLife(r *accesslog.Request, object *evidence.Object) sample.Life {
	if object.Facts.Has(evidence.HasLoggedLife) {
		return object.LoggedLife
	}
	return statedLife(r)
}

// statedLife has 0 for what a line does not state.
func statedLife(r *accesslog.Request) sample.Life {
	life := sample.Life{TTL: evidence.Ticks(r.TTL), Grace: evidence.Ticks(r.Grace)}
	if life.TTL == 0 {
		life.TTL = evidence.Ticks(r.ConfiguredTTL)
	}
	return life
}

// noteCopy remembers the stated life of a response that is stored.
func noteCopy(lookup catalog.Lookup, object *evidence.Object) {
	r := lookup.Request
	if lookup.Access.IsUncacheable() {
		return
	}
	life := statedLife(r)
	// A copy's date comes ever nearer, and a revalidation does not move the one that is logged.
	if r.Flags&accesslog.ExpiresAtDate != 0 && (r.Outcome.Served() || r.TTL == 0) {
		life.TTL = max(life.TTL, object.LoggedLife.TTL)
	}
	object.LoggedLife = life
	object.Facts |= evidence.HasLoggedLife
}

// oftenWrong is a judgement: overlapping requests and reordered lines contradict a TTL far less often.
const oftenWrong = 0.25

// isOverruled reports whether the outcomes of an object's class, or else of all, contradict stated TTLs.
func isOverruled(object *evidence.Object, inferred *evidence.Rules) bool {
	wrong := inferred.ClassOf(object).StatedTTLWrong
	if wrong.Trials < evidence.LeastTrials && !inferred.ClassOf(object).Served {
		wrong = inferred.Overall.StatedTTLWrong
	}
	return wrong.Above(oftenWrong)
}

// checkStatedTTL counts the outcomes that can contradict the stated TTL: an
// expiry, and a hit on a copy that should have expired.
func checkStatedTTL(stated, age sample.Tick, fresh bool, object *evidence.Object, inferred *evidence.Rules) {
	const slack = 2 * sample.Second // a line is logged when its response ends, in whole seconds
	var wrong bool
	switch {
	case fresh && age > stated.Plus(slack):
		wrong = true
	case fresh, object.Facts.Has(evidence.LastOutdated): // the second repeats for ever on an uncacheable response
		return
	default:
		wrong = age.Plus(slack) < stated
	}
	inferred.ClassOf(object).StatedTTLWrong.Add(wrong)
	inferred.Overall.StatedTTLWrong.Add(wrong)
}

// HeaderTTL takes off the second that Life adds.
func (h *httpRules) HeaderTTL(life sample.Life) sample.Tick {
	if life.TTL == sample.Forever {
		return life.TTL
	}
	return life.TTL - sample.Second
}

// grace returns how long an outdated copy is served while it is refreshed.
func (h *httpRules) grace(r *accesslog.Request, object *evidence.Object, inferred *evidence.Rules) sample.Tick {
	servedOutdated := inferred.ClassOf(object).ServedOutdated
	if servedOutdated.Trials == 0 {
		servedOutdated = inferred.Overall.ServedOutdated
	}
	switch stated := copyLife(r, object).Grace; {
	case h.settings.UseStale:
		return sample.Forever
	case !servedOutdated.Above(evidence.Majority):
		return 0
	case stated > 0:
		return stated
	}
	return sample.Forever
}

// guessTTL picks a TTL that fits a key's own outcomes from those of its class, or
// of all keys. Where several fit, keys get them in proportion to their votes.
func guessTTL(key uint64, object *evidence.Object, inferred *evidence.Rules) sample.Tick {
	own, pooled := object.TTL, &inferred.ClassOf(object).TTLs
	if pooled.AgesAreMixedUp() {
		return pooled.LongestServed
	}
	if !pooled.Expired {
		own.AtLeast = max(own.AtLeast, pooled.LongestServed)
		pooled = &inferred.Overall.TTLs
	}
	if ttl, ok := pooled.Single(); ok && own.Allow(ttl) {
		return ttl
	}
	votes := pooled.Votes()
	first := int(uint16(key))
	for i := range votes {
		if ttl := votes[(first+i)%len(votes)]; own.Allow(ttl) {
			return ttl
		}
	}
	return own.AtMost
}

// LearnLife judges the copy that a lookup found, and then notes the one that it leaves.
func (h *httpRules) LearnLife(lookup catalog.Lookup, object *evidence.Object, inferred *evidence.Rules) {
	if lookup.Request.Outcome != accesslog.Miss {
		h.learnFromAge(lookup, object, inferred)
	}
	noteCopy(lookup, object)
}

// learnFromAge reads a TTL from the ages at which copies were HIT and EXPIRED.
func (h *httpRules) learnFromAge(lookup catalog.Lookup, object *evidence.Object, inferred *evidence.Rules) {
	r := lookup.Request
	fresh := r.Outcome == accesslog.Hit
	if !fresh {
		inferred.ClassOf(object).ServedOutdated.Add(r.Outcome == accesslog.Stale)
		inferred.Overall.ServedOutdated.Add(r.Outcome == accesslog.Stale)
	}
	// A warm cache may never fetch a popular file in the whole log. Its hits still show how long it lives at least.
	showsAge := object.Facts.Has(evidence.EverFetched) || fresh && object.Facts.Has(evidence.FetchedEarlier)
	if !showsAge {
		return
	}
	age := lookup.Access.Time.Floor() - object.Fetched.Floor()
	// Requests that overlap a refresh are outdated too, at what looks like no age.
	overlapsRefresh := (age <= sample.Second || object.Facts.Has(evidence.LastOutdated)) &&
		age <= 2*object.TTL.AtLeast+sample.Second
	if stated, isStated := h.statedTTL(r, object); isStated && (fresh || !overlapsRefresh) {
		checkStatedTTL(stated, age, fresh, object, inferred)
	}
	switch {
	case fresh:
		noteFresh(age, object, inferred)
	case !overlapsRefresh:
		noteExpiry(age-sample.Second, object, inferred)
	}
	object.Facts.Set(evidence.LastOutdated, !fresh)
}

func poolsOf(object *evidence.Object, inferred *evidence.Rules) [2]*evidence.TTLs {
	return [...]*evidence.TTLs{&inferred.ClassOf(object).TTLs, &inferred.Overall.TTLs}
}

func noteFresh(age sample.Tick, object *evidence.Object, inferred *evidence.Rules) {
	object.TTL.AtLeast = max(object.TTL.AtLeast, age)
	isRaised := age > object.TTL.AtMost
	if isRaised {
		object.TTL.AtMost = sample.Forever
		object.Facts &^= evidence.Voted
	}
	for _, pooled := range poolsOf(object, inferred) {
		pooled.LongestServed = max(pooled.LongestServed, age)
		if isRaised {
			pooled.Refuted.Add(true)
		}
	}
}

func noteExpiry(atMost sample.Tick, object *evidence.Object, inferred *evidence.Rules) {
	object.TTL.AtMost = min(object.TTL.AtMost, atMost)
	if atMost < object.TTL.AtLeast { // the TTL has been lowered
		object.TTL.AtLeast = 0
		object.Facts &^= evidence.Voted
	}
	votes := !object.Facts.Has(evidence.Voted) && evidence.Similar(object.TTL.AtLeast, object.TTL.AtMost)
	if votes {
		object.Facts |= evidence.Voted
	}
	for _, pooled := range poolsOf(object, inferred) {
		pooled.Refuted.Add(false)
		if !pooled.Expired || atMost < pooled.ShortestExpired {
			pooled.Expired = true
			pooled.ShortestExpired = atMost
		}
		if votes {
			pooled.Vote(object.TTL.AtMost)
		}
	}
}

// LearnedTTLs lists what HIT and EXPIRED ages have shown.
func (h *httpRules) LearnedTTLs(inferred *evidence.Rules) []sample.Tick {
	if wrong := inferred.Overall.StatedTTLWrong; wrong.Trials > 0 && !wrong.Above(oftenWrong) {
		return nil // the stated ones are right
	}
	if inferred.Overall.TTLs.AgesAreMixedUp() {
		var longest []sample.Tick
		for class := range inferred.KnownClasses() {
			if ttls := &class.TTLs; ttls.Expired && ttls.LongestServed > 0 {
				longest = append(longest, ttls.LongestServed)
			}
		}
		return evidence.Distinct(longest)
	}
	if ttl, ok := inferred.Overall.TTLs.Single(); ok {
		return []sample.Tick{ttl}
	}
	return evidence.Distinct(inferred.Overall.TTLs.Votes())
}
