package che

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

// Question asks how a policy would do on measured traffic. The policy is
// current or one that passes Check.
type Question struct {
	Policy   policy.Spec
	Capacity float64
	// Rough is for the points of a curve. It rounds the size above which an object
	// cannot be stored, so that neighbours share their work, and skips the TTL.
	Rough bool
}

// Persist visits the question.
func (q *Question) Persist(c *state.Codec) {
	state.Policy(c, &q.Policy)
	state.Floats(c, &q.Capacity)
	state.Bools(c, &q.Rough)
	c.Require(q.Policy.Kind == policy.Current || Check(q.Policy) == nil, "question")
}

// Answer holds sums over some lookups, so that answers add up.
type Answer struct {
	Lookups, Misses, MissedBytes float64
	Deviation                    float64 // the standard error of Misses, from sampling

	// Sums over the lookups during which the cache was full.
	full, logTime, stored, inserted float64
	// Sums over the lookups for which a fixed TTL does as well.
	matched, logTTL float64
}

func (a *Answer) fields() [10]*float64 {
	return [...]*float64{
		&a.Lookups, &a.Misses, &a.MissedBytes, &a.Deviation,
		&a.full, &a.logTime, &a.stored, &a.inserted, &a.matched, &a.logTTL,
	}
}

// Add adds a share of another answer. Deviations add up too: the same keys are behind both.
func (a *Answer) Add(other Answer, share float64) {
	terms := other.fields()
	for i, field := range a.fields() {
		*field += share * *terms[i]
	}
}

// Time returns the characteristic time in lookups, if the cache was full.
func (a *Answer) Time() (float64, bool) { return math.Exp(a.logTime / a.full), a.full > 0 }

// Sojourn returns the mean stay of an object in lookups, by Little's law.
func (a *Answer) Sojourn() (float64, bool) { return a.stored / a.inserted, a.inserted > 0 }

// EquivalentTTL returns the fixed TTL, in lookups, at which a cache without a
// size limit would have the same hit ratio.
func (a *Answer) EquivalentTTL() (float64, bool) {
	return math.Exp(a.logTTL / a.matched), a.matched > 0
}

// Persist visits the answer.
func (a *Answer) Persist(c *state.Codec) {
	fields := a.fields()
	state.Floats(c, fields[:]...)
}

// Replay solves Che's approximation on measured traffic. In place of a formula
// for a distribution of gaps, it runs each key's own gaps through the policy's
// timer, so bursts, loops and one-hit wonders need no model. Questions about one
// policy are cheapest when asked in a row.
type Replay struct {
	*Measured
	rules     sample.Rules
	deadlines []deadline
	ladders   map[ladderKey]*ladder
	spec      policy.Spec // of latest
	latest    timer
}

type ladderKey struct {
	spec      policy.Spec
	oversized int
}

// NewReplay prepares to answer questions about a workload that has segments.
func NewReplay(m *Measured, rules sample.Rules) *Replay {
	return &Replay{Measured: m, rules: rules, deadlines: m.deadlines(rules.IdleLimit()), ladders: map[ladderKey]*ladder{}}
}

// Answer returns an answer for each segment.
func (r *Replay) Answer(q Question) []Answer {
	spec, largest := q.Policy, q.Capacity
	if spec.Kind == policy.Current && r.rules.MinUses <= 1 && r.rules.LRUInterval == 0 {
		spec = policy.Spec{Kind: policy.LRU}
	}
	if q.Rough {
		largest = math.Exp2(2 * math.Round(math.Log2(largest)/2))
	}
	l, fill := r.ladderFor(spec, r.timerFor(spec, largest), largest), fillOf(q.Capacity)
	if q.Policy.Kind == policy.Current {
		fill = r.serverFill(q.Capacity)
	}
	defer func() { l.play = nil }() // lets go of the timer

	answers := make([]Answer, r.segments)
	var misses float64
	for i := range answers {
		answers[i] = r.answerSegment(l, i+1, fill, spec.Kind != policy.LFU)
		misses += answers[i].Misses
	}
	if !q.Rough && (spec.Kind == policy.Current || spec.Kind == policy.LRU) {
		r.matchTTL(answers, misses, largest)
	}
	return answers
}

// fillOf returns how full an outcome leaves a cache, as a share.
func fillOf(capacity float64) func(*outcome) float64 {
	return func(o *outcome) float64 { return o.stored.size / capacity }
}

func (r *Replay) answerSegment(l *ladder, segment int, fill func(*outcome) float64, timed bool) Answer {
	at, full := l.find(func(u *run) float64 { return fill(&u.segments[segment]) })
	lookups := float64(r.Boundary(segment) - r.Boundary(segment-1))
	a := Answer{
		Lookups:     lookups,
		Misses:      l.value(at, func(u *run) float64 { return u.segments[segment].misses }),
		MissedBytes: l.value(at, func(u *run) float64 { return u.segments[segment].missedBytes }),
		Deviation:   l.value(at, func(u *run) float64 { return u.deviation }) / float64(r.segments),
	}
	if full && timed {
		a.full, a.logTime = lookups, lookups*math.Log(l.timeAt(at))
		a.stored = lookups * l.value(at, func(u *run) float64 { return u.segments[segment].stored.objects })
		a.inserted = l.value(at, func(u *run) float64 { return u.segments[segment].inserted.objects })
	}
	return a
}

// matchTTL finds the FIFO timer, which is a fixed TTL, that misses as often.
func (r *Replay) matchTTL(answers []Answer, misses, largest float64) {
	last := &answers[len(answers)-1]
	time, full := last.Time()
	if !full {
		return
	}
	l := r.ladderFor(policy.Spec{Kind: policy.FIFO}, fifoTimer(r, largest, 0), largest)
	l.hint = l.near(time)
	if at, reached := l.find(func(u *run) float64 { return (misses + 1) / (u.misses + 1) }); reached {
		for i := range answers {
			answers[i].matched, answers[i].logTTL = answers[i].Lookups, answers[i].Lookups*math.Log(l.timeAt(at))
		}
	}
}

// timerFor returns a policy's timer, which is costly to build and to keep.
func (r *Replay) timerFor(spec policy.Spec, capacity float64) timer {
	if spec != r.spec || r.latest.ownSize {
		build := serverTimer
		if spec.Kind != policy.Current {
			build = models[spec.Kind].measured
		}
		r.spec, r.latest = spec, build(r, capacity, spec.Param)
	}
	return r.latest
}

// ladderFor returns the ladder of a policy in a cache that can store objects up to a size.
func (r *Replay) ladderFor(spec policy.Spec, t timer, capacity float64) *ladder {
	key := ladderKey{spec: spec}
	var total load
	for i := range r.histories {
		if h := &r.histories[i]; float64(h.Size) > capacity {
			key.oversized++
		} else {
			total.add(load{float64(h.Size), 1}, float64(h.Weight))
		}
	}
	l := r.ladders[key]
	if l == nil || t.ownSize {
		l = newLadder(r.Measured)
		// No cache turns over in fewer lookups than it has objects.
		l.hint = l.near(max(capacity*total.objects/max(total.size, 1), t.likely))
		r.ladders[key] = l
	}
	l.play = r.player(t, capacity)
	return l
}

func (r *Replay) player(t timer, largest float64) func(time float64) *run {
	return func(time float64) *run {
		if t.length != nil && time < never {
			time = t.length(time)
		}
		one := runner{Replay: r, timer: t, largest: float32(largest)}
		for i := range one.times {
			one.times[i] = float32(time)
		}
		return one.play()
	}
}

// staged returns the timer of the last of k stages, each of which admits the
// keys that the stage before it holds.
func (r *Replay) staged(k, capacity float64, first policy.Spec, stage func(number int) timer) timer {
	t := stage(0)
	l := r.ladderFor(first, t, capacity)
	for number := 1; number < int(k); number++ {
		filter := runner{Replay: r, timer: t, largest: float32(capacity), held: make([]bool, max(len(r.events), len(t.stretch)))}
		for segment := 1; segment <= r.segments; segment++ {
			filter.times[segment] = never
			if at, full := l.find(func(u *run) float64 { return u.segments[segment].stored.size / capacity }); full {
				filter.times[segment] = float32(l.timeAt(at))
			}
		}
		filter.times[0] = filter.times[1]
		filter.play()

		t = stage(number)
		t.admits, t.admission = filter.held, 1/float32(number+1)
		t.likely = 2 * l.time(l.hint) // a stage that admits less turns over more slowly
		l = newLadder(r.Measured)
		l.hint, l.play = l.near(t.likely), r.player(t, capacity)
	}
	t.ownSize = true
	return t
}
