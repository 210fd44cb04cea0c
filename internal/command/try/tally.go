package try

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/parts"
	"github.com/hitcurve/hitcurve/internal/command/try/trial"
	"github.com/hitcurve/hitcurve/internal/command/try/visits"
)

// unasked is the mismatch of a visit that came after the servers had been asked enough.
const unasked = trial.OtherHandling + 1

// A tally adds up the plays. All its counts are scaled up to the whole log.
type tally struct {
	load
	lines      uint64
	mismatches [unasked + 1]float64
	// disagreements are the lines that today's twin serves and the real cache fetched, or the reverse. drift is the
	// twin's fetches less the logged ones, and lookups the fetches that its copies decided.
	disagreements, drift, lookups float64
	// onHashes is the load of the lines whose rules got a hash in place of a header.
	onHashes load

	groups      map[uint32]*groupTally
	keyVariance float64
	parts       map[parts.Name]*partTally
	reasons     map[forecast.ReasonKind]*load
}

// A load is requests, and those of them that reach the origin today and with the candidate.
type load struct{ requests, before, after float64 }

func (l *load) add(other load) {
	l.requests += other.requests
	l.before += other.before
	l.after += other.after
}

type groupTally struct {
	load
	chance float64
}

type partTally struct {
	load
	host, folder string
	// expiries are those that the sampled lines show, and excess is how many more that is than today's twin has.
	expiries, excess float64
}

// expiresSooner reports copies that last less long than they were taken to. Something that the log does not show then
// gives their lifetime, and it may overrule the candidate's too.
func (p *partTally) expiresSooner() bool {
	// Judgements. Whole seconds move expiries in both directions, so that few are left over.
	const share, deviations = 0.15, 3
	return p.excess > max(share*p.expiries, deviations*math.Sqrt(p.expiries))
}

func (p *partTally) compareExpiries(line *visits.Line, today play) {
	switch {
	case line.Outcome == accesslog.Expired:
		p.expiries++
		if today.reason == "" {
			p.excess++
		}
	case line.Outcome == accesslog.Hit && today.reason == forecast.ReasonExpired:
		p.excess--
	}
}

func newTally() tally {
	return tally{
		groups: map[uint32]*groupTally{}, parts: map[parts.Name]*partTally{}, reasons: map[forecast.ReasonKind]*load{},
	}
}

func (p play) fetches() float64 {
	if p.reason == "" {
		return 0
	}
	return p.weight
}

func (t *tally) add(line *visits.Line, draw visits.Draw, mismatch trial.Mismatch, today, candidate play) {
	weight := 1 / draw.Chance
	counted := load{weight, weight * today.fetches(), weight * candidate.fetches()}
	t.lines++
	t.load.add(counted)
	t.mismatches[mismatch] += weight
	if line.ReadsHash {
		t.onHashes.add(counted)
	}
	t.compareWithLog(line, today, weight)

	if t.groups[draw.Group] == nil {
		t.groups[draw.Group] = &groupTally{chance: draw.Chance}
	}
	t.groups[draw.Group].add(counted)
	part := t.partOf(line)
	part.add(counted)
	if today.weight > 0 {
		part.compareExpiries(line, today)
	}
	if today.fetches() != candidate.fetches() {
		for _, p := range [...]play{today, candidate} {
			// A key with m fetches, followed by a chance of 1/w, adds m²w(w-1).
			t.keyVariance += weight * weight * p.fetches() * max(p.weight-1, 0) * float64(2*p.earlierFetches+1)
		}
	}
	t.reasonOf(line, today, candidate).before += counted.before
	t.reasonOf(line, candidate, today).after += counted.after
}

func (t *tally) compareWithLog(line *visits.Line, today play, weight float64) {
	if line.Handling != visits.LookedUp {
		return
	}
	t.lookups += weight * today.fetches()
	switch logged, twin := loggedReason(line) != "", today.reason != ""; {
	case logged == twin:
	case twin:
		t.disagreements += weight * today.weight
		t.drift += weight * today.weight
	default:
		t.disagreements += weight * today.weight
		t.drift -= weight * today.weight
	}
}

func (t *tally) partOf(line *visits.Line) *partTally {
	const mostParts = 10_000 // only a scanner's made-up folders come to more
	folder := parts.FolderOf(line.URL)
	name := parts.NameOf(line.Host, folder)
	if t.parts[name] == nil {
		if len(t.parts) >= mostParts {
			return new(partTally)
		}
		t.parts[name] = &partTally{host: string(line.Host), folder: string(folder)}
	}
	return t.parts[name]
}

func (t *tally) reasonOf(line *visits.Line, own, other play) *load {
	reason := own.reason
	if reason == forecast.ReasonFirstSeen && other.earlierFetches > 0 {
		reason = splitReason(line, other)
	}
	if t.reasons[reason] == nil {
		t.reasons[reason] = new(load)
	}
	return t.reasons[reason]
}

func (t *tally) gain() float64 { return (t.before - t.after) / t.requests }

// samplingError is two standard errors of a ratio estimate under Poisson sampling.
func (t *tally) samplingError() float64 {
	variance := t.keyVariance
	for _, g := range t.groups {
		residual := g.before - g.after - t.gain()*g.requests
		variance += (1 - g.chance) * residual * residual
	}
	return 2 * math.Sqrt(variance) / t.requests
}

// twinError takes the twin to be as wrong about the fetches that move as it is about those that the log shows.
func (t *tally) twinError() float64 {
	return math.Abs(t.drift) / t.requests * min(1, math.Abs(t.before-t.after)/max(t.lookups, 1))
}

// hashError is all that moves on those lines, since the real header might have decided otherwise.
func (t *tally) hashError() float64 { return math.Abs(t.move(t.onHashes).Gain) }

// lifetimeError is all that moves in the parts whose lifetime is in doubt.
func (t *tally) lifetimeError() float64 {
	var doubted []float64
	for _, p := range t.parts {
		if p.expiresSooner() {
			doubted = append(doubted, math.Abs(t.move(p.load).Gain))
		}
	}
	slices.Sort(doubted) // so that the map's order cannot change the last digit
	return floats.Sum(doubted)
}

// passError is the passes that the candidate may end, for all that the log shows.
func (t *tally) passError() float64 { return t.mismatches[trial.PassThatMayEnd] / t.requests }

// leastMove is a judgement: half of the last digit that a report shows.
const leastMove = 0.0005

func (t *tally) move(l load) Move {
	return Move{Before: l.before / t.requests, After: l.after / t.requests, Gain: (l.before - l.after) / t.requests}
}

// movedParts and movedReasons have the largest move first.
func (t *tally) movedParts() []Part {
	moved := []Part{}
	for _, p := range t.parts {
		if move := t.move(p.load); math.Abs(move.Gain) >= leastMove {
			moved = append(moved, Part{Host: p.host, Folder: p.folder, Requests: p.requests / t.requests, Move: move})
		}
	}
	slices.SortFunc(moved, func(a, b Part) int {
		return cmp.Or(compareMoves(a.Move, b.Move), cmp.Compare(a.Host, b.Host), cmp.Compare(a.Folder, b.Folder))
	})
	return moved
}

func (t *tally) movedReasons() []Reason {
	moved := []Reason{}
	for kind, l := range t.reasons {
		if move := t.move(*l); math.Abs(move.Gain) >= leastMove {
			moved = append(moved, Reason{Kind: kind, Move: move})
		}
	}
	slices.SortFunc(moved, func(a, b Reason) int {
		return cmp.Or(compareMoves(a.Move, b.Move), cmp.Compare(a.Kind, b.Kind))
	})
	return moved
}

func compareMoves(a, b Move) int { return cmp.Compare(math.Abs(b.Gain), math.Abs(a.Gain)) }
