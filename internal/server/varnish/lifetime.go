package varnish

import (
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/catalog"
	"github.com/hitcurve/hitcurve/internal/access/evidence"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Life prefers what earlier hits have logged, since that includes whatever VCL
// did, to the response's headers, and those to what outcomes suggest.
func (h *httpRules) Life(
	r *accesslog.Request, _ uint64, object *evidence.Object, inferred *evidence.Rules,
) sample.Life {
	class := inferred.ClassOf(object)
	life := h.defaults
	if r.TTL > 0 {
		life.TTL = evidence.Ticks(r.TTL)
	}
	// A grace or keep that comes with Remaining is logged on hits only, so it would give the outcome away.
	onEveryLine := r.Flags&accesslog.HasRemaining == 0
	switch {
	case object.Facts.Has(evidence.HasLoggedLife):
		return object.LoggedLife
	case class.HasLoggedLife && class.LoggedLifeFor == life.TTL:
		return class.LoggedLife
	}
	if onEveryLine && r.Grace >= 0 {
		life.Grace = evidence.Ticks(r.Grace)
	}
	if onEveryLine && r.Keep >= 0 {
		life.Keep = evidence.Ticks(r.Keep)
	}
	if r.TTL > 0 {
		return life
	}
	return inferLife(life, class, &inferred.Overall)
}

// inferLife corrects the default lifetime by the outcomes of a class.
func inferLife(life sample.Life, class, overall *evidence.Class) sample.Life {
	if ttl, ok := class.TTLs.Agreed(); ok {
		return sample.Life{TTL: ttl, Keep: life.Keep}
	}
	if cut := class.Survival.CutOff; cut.TTL > 0 {
		return sample.Life{TTL: cut.TTL, Grace: cut.Grace, Keep: life.Keep}
	}
	outlived := class.Outlived
	if outlived.Trials < evidence.LeastTrials && outlived.Successes == 0 {
		outlived = overall.Outlived
	}
	if evidence.Outlives(outlived) {
		life.TTL = sample.Forever
	}
	return life
}

// HeaderTTL is the TTL itself.
func (h *httpRules) HeaderTTL(life sample.Life) sample.Tick { return life.TTL }

// LearnLife takes a lifetime from a hit that logs one, or else from the gaps and ages at which copies are gone.
func (h *httpRules) LearnLife(lookup catalog.Lookup, object *evidence.Object, inferred *evidence.Rules) {
	r, a, class := lookup.Request, lookup.Access, inferred.ClassOf(object)
	if r.Flags&accesslog.HasRemaining != 0 {
		h.noteLoggedLife(r, object, class)
		return
	}
	if r.TTL > 0 || a.Gap == sample.UnknownGap || object.Facts.Has(evidence.HasLoggedLife) {
		return
	}
	gap, age := a.Time-object.Seen, a.Time-object.Fetched
	served := a.Real == sample.Served
	const timestampError = 2 * sample.Second // two times in whole seconds
	if gap > h.defaults.Usable().Plus(timestampError) {
		class.Outlived.Add(served)
		inferred.Overall.Outlived.Add(served)
	}
	if !object.Facts.Has(evidence.EverFetched) { // its copy is from before the log, so of unknown age
		return
	}
	if a.Storage == sample.Storable {
		inferred.Overall.Survival.Add(gap, served)
		isDue := class.Survival.Add(gap, served)
		if isDue {
			class.Survival.Compare(&inferred.Overall.Survival)
		}
	}
	// Varnish logs an expiry as a plain miss. It shows as a busy key that misses
	// twice at the same age; eviction takes idle keys, and a restart comes once.
	isBusy := gap <= age/4
	if lookup.Suspicious && object.Facts.Has(evidence.EverServed) && isBusy {
		if evidence.Similar(object.TTL.AtMost, age) {
			class.TTLs.Vote(min(object.TTL.AtMost, age))
		} else if object.TTL.AtMost != sample.Forever {
			class.TTLs.Vote(0) // against any one TTL
		}
		object.TTL.AtMost = age
	}
}

// noteLoggedLife records the lifetime that a hit shows.
func (h *httpRules) noteLoggedLife(r *accesslog.Request, object *evidence.Object, class *evidence.Class) {
	life := h.defaults
	if r.TTL > 0 {
		life.TTL = evidence.Ticks(r.TTL)
	}
	if r.Grace >= 0 {
		life.Grace = evidence.Ticks(r.Grace)
	}
	if r.Keep >= 0 {
		life.Keep = evidence.Ticks(r.Keep)
	}
	// Age is rounded down to whole seconds, so only a clear difference is VCL's doing.
	stated, shown := life.TTL, evidence.Ticks(r.Remaining+max(r.Age, 0)+0.5)
	if r.Age >= 0 && max(shown, stated)-min(shown, stated) > sample.Second {
		life.TTL = shown
	} else if r.Age < 0 && shown > stated+sample.Second {
		life.TTL = max(shown, object.LoggedLife.TTL)
	}
	object.LoggedLife = life
	object.Facts |= evidence.HasLoggedLife
	class.HasLoggedLife = true
	class.LoggedLife = life
	class.LoggedLifeFor = stated
}

// LearnedTTLs lists the lifetimes that inferLife gives to some class.
func (h *httpRules) LearnedTTLs(inferred *evidence.Rules) []sample.Tick {
	var all []sample.Tick
	for class := range inferred.KnownClasses() {
		if ttl, ok := class.TTLs.Agreed(); ok {
			all = append(all, ttl)
		} else if cut := class.Survival.CutOff; cut.TTL > 0 {
			all = append(all, cut.TTL)
		}
	}
	return evidence.Distinct(all)
}
