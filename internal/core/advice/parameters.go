package advice

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
)

// parameterEvidence is what a trace shows of one parameter's name.
type parameterEvidence struct {
	id        nameID
	text      string
	isTracker bool

	uses, values float64 // the lookups that have it, and its distinct values
	fetchedNew   float64 // values whose first request went to the origin
	fetches      float64 // the weighted real fetches that have it
	passes       float64 // those of them that passed for their query
	onBarePath   float64 // the uses on a path that was also asked for without a query
	withBareKey  float64 // those of them that have the same key as that
	inUniqueURLs float64 // the uses in a URL with a signature or a timestamp
	lastUse      int     // its record

	testimony      // of the latest round
	selects   bool // or may, for all that the trace shows
}

// parameterVerdicts are the parameters that do not select content.
type parameterVerdicts struct {
	splitting []*parameterEvidence // the cache has them in its key; the commonest first
	ignored   []nameID             // it does not
}

func (v parameterVerdicts) withoutEffect() []nameID {
	ids := slices.Clone(v.ignored)
	for _, e := range v.splitting {
		ids = append(ids, e.id)
	}
	return ids
}

// usedFrom takes a parameter for ignored if it was common before a record, and never came again. That is how one looks
// which the engine has since learned to be no part of the cache's key, and leaves out of the URLs.
func (v parameterVerdicts) usedFrom(record int) parameterVerdicts {
	const common = 20 // a judgement: chance would hardly put so many into the first half of a trace
	used := parameterVerdicts{ignored: v.ignored}
	for _, e := range v.splitting {
		if e.uses >= common && e.lastUse < record {
			used.ignored = append(used.ignored, e.id)
		} else {
			used.splitting = append(used.splitting, e)
		}
	}
	return used
}

// judgeParameters starts from the idea that no parameter selects content. While the sizes of a
// path's responses refute that, it gives up on the worst ones. So junk that always comes together
// is judged together, and the last round tests just what the advice would do.
func judgeParameters(t *trace, known *names) (verdicts parameterVerdicts) {
	if len(t.parameters) == 0 {
		return verdicts
	}
	j := judge{trace: t, evidence: map[nameID]*parameterEvidence{}}
	j.count(known)
	if !slices.ContainsFunc(j.all, func(e *parameterEvidence) bool { return !e.selects }) {
		return verdicts
	}
	j.comparison.history = historyOf(t)
	const mostRounds = 12 // a round mostly settles many names; no verdict is given if it takes more
	for range mostRounds {
		if !j.giveUp(j.compare()) {
			return j.verdicts()
		}
	}
	return verdicts
}

type judge struct {
	trace      *trace
	evidence   map[nameID]*parameterEvidence
	all        []*parameterEvidence // in a fixed order
	fetches    float64
	comparison comparison // scratch
}

func (j *judge) count(known *names) {
	const cells = 1 << 21 // few values collide, at a sixteenth full at most
	seen := make([]uint64, cells/64)
	barePaths, bareKeys := j.bareRequests()
	for i := range j.trace.records {
		r := &j.trace.records[i]
		a := j.trace.addressOf(r)
		var fetches float64
		isPassed := r.facts.has(passedForQuery)
		if r.outcome.Fetched() || isPassed {
			fetches = j.trace.weightOf(&a, r, drawing{})
			j.fetches += fetches
		}
		for _, p := range a.parameters {
			text, isKnown := known.parameters[p.name]
			if !isKnown || !r.isComparable() || isPassed && !isTrackerName(text) {
				continue
			}
			e := j.evidence[p.name]
			if e == nil {
				e = &parameterEvidence{id: p.name, text: text, isTracker: isTrackerName(text)}
				e.selects = !e.isTracker && isIn(text, neverDropped)
				j.evidence[p.name] = e
			}
			e.uses++
			e.lastUse = i
			if r.facts.has(uniqueURL) {
				e.inUniqueURLs++
			}
			e.fetches += fetches
			if barePaths[r.path] && r.outcome != accesslog.Pass {
				e.onBarePath++
				if bareKeys[r.key] {
					e.withBareKey++
				}
			}
			if isPassed {
				e.passes += fetches
			}
			if cell := p.hash() % cells; seen[cell/64]&(1<<(cell%64)) == 0 {
				seen[cell/64] |= 1 << (cell % 64)
				e.values++
				if !r.outcome.Served() {
					e.fetchedNew++
				}
			}
		}
	}
	j.all = slices.SortedFunc(maps.Values(j.evidence), func(a, b *parameterEvidence) int {
		return cmp.Or(cmp.Compare(b.fetches, a.fetches), cmp.Compare(a.id, b.id))
	})
	for _, e := range j.all {
		e.selects = e.selects || !e.mayBeJunk()
	}
}

// bareRequests returns the paths and the keys of the lookups without a query.
func (j *judge) bareRequests() (paths, keys map[uint64]bool) {
	paths, keys = map[uint64]bool{}, map[uint64]bool{}
	for i := range j.trace.records {
		if r := &j.trace.records[i]; r.query == 0 && r.outcome != accesslog.Pass {
			paths[r.path] = true
			keys[r.key] = true
		}
	}
	return paths, keys
}

// open returns the evidence on a parameter that may yet be junk, or nil.
func (j *judge) open(p parameter) *parameterEvidence {
	if e := j.evidence[p.name]; e != nil && !e.selects {
		return e
	}
	return nil
}

// pathGroups returns the records that should get the same response, for each path that has an open parameter.
func (j *judge) pathGroups() (groups [][]int32) {
	places := map[uint64]int{}
	hashes := make([]uint64, len(j.trace.records))
	for i := range j.trace.records {
		r := &j.trace.records[i]
		hashes[i] = r.path
		hasOpen := false
		for _, p := range j.trace.addressOf(r).parameters {
			if j.open(p) == nil {
				hashes[i] += p.hash()
			} else {
				hasOpen = true
			}
		}
		if _, isKnown := places[hashes[i]]; hasOpen && !isKnown {
			places[hashes[i]] = len(groups)
			groups = append(groups, nil)
		}
	}
	for i, hash := range hashes {
		if place, isKnown := places[hash]; isKnown && j.trace.records[i].showsContent() {
			groups[place] = append(groups[place], int32(i))
		}
	}
	return groups
}

// compare hears every path on every open parameter. It returns those that give a path other content by
// themselves. If none does, it returns the likeliest one for each path whose content differs.
func (j *judge) compare() (blamed []*parameterEvidence) {
	for _, e := range j.all {
		e.testimony = testimony{}
	}
	var differing, likeliest []*parameterEvidence
	for _, group := range j.pathGroups() {
		differing = differing[:0]
		for _, e := range j.openIn(group) {
			verdict := j.compareOn(group, e, true)
			if verdict != nothingCompared {
				e.add(&j.comparison, verdict)
			}
			if verdict != otherContent {
				continue
			}
			differing = append(differing, e)
			if j.compareOn(group, e, false) == otherContent {
				blamed = append(blamed, e)
			}
		}
		if len(differing) > 0 {
			likeliest = append(likeliest, slices.MinFunc(differing, likelierToSelect))
		}
	}
	if len(blamed) == 0 {
		return likeliest
	}
	return blamed
}

func (j *judge) openIn(group []int32) (open []*parameterEvidence) {
	for _, i := range group {
		for _, p := range j.trace.addressOf(&j.trace.records[i]).parameters {
			if e := j.open(p); e != nil && !slices.Contains(open, e) {
				open = append(open, e)
			}
		}
	}
	return open
}

// compareOn takes the responses of a group that have a parameter, and those that have no open one at all.
func (j *judge) compareOn(group []int32, e *parameterEvidence, withOthers bool) pathVerdict {
	j.comparison.reset(e.isTracker)
	for _, i := range group {
		var value uint64
		hasOthers := false
		for _, p := range j.trace.addressOf(&j.trace.records[i]).parameters {
			if p.name == e.id {
				value += p.hash()
			} else if j.open(p) != nil {
				hasOthers = true
			}
		}
		if !hasOthers || withOthers && value != 0 {
			j.comparison.add(i, &j.trace.records[i], value)
		}
	}
	return j.comparison.verdict()
}

// likelierToSelect puts trackers last, and before them the parameters whose values seldom come again.
func likelierToSelect(a, b *parameterEvidence) int {
	rank := func(e *parameterEvidence) float64 {
		if e.isTracker {
			return 1 + e.values/e.uses
		}
		return e.values / e.uses
	}
	return cmp.Compare(rank(a), rank(b))
}

// giveUp reports whether it found a parameter that may select content. It takes those with the surest signs of
// that, since the others may only come together with them.
func (j *judge) giveUp(blamed []*parameterEvidence) bool {
	signs := []func(e *parameterEvidence) bool{
		func(e *parameterEvidence) bool { return slices.Contains(blamed, e) },
		func(e *parameterEvidence) bool { return e.isRefuted() && !e.isTracker && !e.isFresh() },
		func(e *parameterEvidence) bool { return !e.isTracker && (e.isRefuted() || !e.isProved()) },
		func(e *parameterEvidence) bool { return e.isRefuted() || !e.isProved() },
	}
	for _, shows := range signs {
		found := false
		for _, e := range j.all {
			if !e.selects && shows(e) {
				e.selects = true
				found = true
			}
		}
		if found {
			return true
		}
	}
	return false
}

func (j *judge) verdicts() (v parameterVerdicts) {
	// Judgements: rarer ones are not worth a line, and a sample may only be drawn without a few.
	const leastShare, most = 0.002, 16
	for _, e := range j.all {
		switch {
		case e.selects || len(v.ignored)+len(v.splitting) == most:
		case e.isIgnored():
			v.ignored = append(v.ignored, e.id)
		case e.fetches >= leastShare*j.fetches || e.isTracker:
			v.splitting = append(v.splitting, e)
		}
	}
	return v
}
