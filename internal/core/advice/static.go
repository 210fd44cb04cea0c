package advice

import (
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/parts"
	"github.com/hitcurve/hitcurve/internal/server"
)

// cacheStatic takes the extensions whose files pass or are refused, unless those differ from one visitor to the next.
func (s *solver) cacheStatic() []candidate {
	if !s.levers.Storing {
		return nil
	}
	everything := scenario{guarded: s.guardedParts()}
	everything.Static = server.Static{Passed: true, Refused: true}
	for e := range parts.Extension(parts.Extensions) {
		if e.IsStatic() {
			everything.extensions = append(everything.extensions, e)
		}
	}
	var passed, refusals, fetched [parts.Extensions]float64
	for _, r := range s.originRequests {
		share := float64(r.weight) / s.requests
		if r.outcome.Fetched() {
			fetched[r.part.extension] += share
		}
		switch {
		case !everything.storesFile(&r.summary, s.levers):
		case r.outcome == accesslog.Pass:
			passed[r.part.extension] += share
		default:
			refusals[r.part.extension] += share
		}
	}
	c := candidate{kind: forecast.CacheStatic}
	c.guarded = everything.guarded
	personal := s.personalExtensions()
	const worthNaming = worthSimulating / 5
	for _, e := range everything.extensions {
		// A few refusals among many fetches may be inferred by mistake, and are no reason to overrule the origin.
		if refusals[e] < min(fetched[e]/2, worthSimulating) {
			refusals[e] = 0
		}
		if passed[e]+refusals[e] >= worthNaming && !personal[e] {
			c.extensions = append(c.extensions, e)
			c.Static.Passed = c.Static.Passed || passed[e] >= worthNaming/2
			c.Static.Refused = c.Static.Refused || refusals[e] >= worthNaming/2
			c.share += passed[e] + refusals[e]
		}
	}
	if c.share < worthSimulating {
		return nil
	}
	lookedUp := s.shareOf(func(r *record, _ result) bool { return slices.Contains(c.extensions, r.part.extension) })
	c.alwaysPass = c.Static.Passed && !c.Static.Refused && lookedUp == 0
	s.explainStatic(&c.scenario)
	forCookies, _ := s.inOrigin(func(r *summary) bool {
		return r.facts.has(passedForCookie) && c.storesFile(r, s.levers)
	})
	c.passForCookies = forCookies > c.share/2
	return []candidate{c}
}

// guardedParts finds where the origin refuses static files to some visitors, which shows that they are not public.
func (s *solver) guardedParts() (guarded []part) {
	all, refusals := map[part]float64{}, map[part]float64{}
	for _, r := range s.originRequests {
		all[r.part] += float64(r.weight)
		if r.facts.has(denied) && r.part.extension.IsStatic() {
			refusals[r.part] += float64(r.weight)
		}
	}
	const often, most = 100, 64 // one in so many, which is more than a scanner's stray few; judgements
	for _, p := range sortedParts(refusals) {
		if often*refusals[p] >= all[p] && refusals[p] < all[p] && len(guarded) < most {
			guarded = append(guarded, p)
		}
	}
	return guarded
}

// explainStatic adds where the files are, and which headers keep them from being stored.
func (s *solver) explainStatic(changed *scenario) {
	weights := map[part]float64{}
	for _, r := range s.originRequests {
		if changed.storesFile(&r.summary, s.levers) {
			weights[r.part] += float64(r.weight)
			changed.Static.SetsCookie = changed.Static.SetsCookie || r.facts.has(setsCookie)
			changed.Static.Private = changed.Static.Private || r.facts.has(private)
		}
	}
	changed.Static.Scope = s.scopeOf(weights)
}

// personalExtensions finds those whose unstored responses keep coming in new sizes, as a captcha's do.
func (s *solver) personalExtensions() (personal [parts.Extensions]bool) {
	recent := recentSizes{}
	var seen [parts.Extensions]novelty
	for i := range s.trace.records {
		if r := &s.trace.records[i]; !r.isStored() && r.part.extension.IsStatic() && r.facts.has(showsSize|successful) {
			seen[r.part.extension].add(recent, r, func(a, b float32) bool { return a != b })
		}
	}
	for e := range personal {
		personal[e] = seen[e].isOften()
	}
	return personal
}

// storesFile reports whether a static file that is not stored today would be.
func (s *scenario) storesFile(r *summary, levers server.Levers) bool {
	p, f := r.part, r.facts
	if s.extensions == nil || !f.has(successful) || !slices.Contains(s.extensions, p.extension) {
		return false
	}
	if slices.Contains(s.guarded, p) {
		return false
	}
	if r.outcome == accesslog.Pass { // one that the origin calls private would be looked up, and still not stored
		return s.Static.Passed && !f.has(private) && (f.has(bypassed) || !levers.MarksBypasses)
	}
	return s.Static.Refused && f.has(refused)
}
