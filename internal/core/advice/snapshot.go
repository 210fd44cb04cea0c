package advice

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/parts"
	"github.com/hitcurve/hitcurve/internal/base/replacement"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
	"github.com/hitcurve/hitcurve/internal/server"
)

// Snapshot is what an advisor has recorded, safe to hand to another goroutine.
type Snapshot struct {
	trace          trace
	originRequests []originRequest
	names          names
	lastRequest    uint32
	sawAll         bool // the trace begins with the log
}

// Snapshot shares the trace, and so takes little time.
func (a *Advisor) Snapshot() *Snapshot {
	if a.trace.readers == nil {
		a.trace.readers = new(atomic.Int32)
	}
	a.trace.readers.Add(1)
	s := &Snapshot{
		trace:          a.trace,
		originRequests: slices.Clone(a.origin.requests),
		names:          a.names.clone(),
		lastRequest:    uint32(a.requests),
		sawAll:         a.requests == uint64(uint32(a.requests)-a.trace.start),
	}
	s.trace.repeats = repeats{}
	return s
}

// Cache is what the rest of a forecast knows of the cache.
type Cache struct {
	Server server.Editor
	Rules  sample.Rules
	// Capacity is 0 where it is unknown. Room is the multiple of it that the cache behaves like.
	Capacity, Room float64
	// CapacityIsDeclared says that it is the server's own setting, in bytes.
	CapacityIsDeclared bool
	CountsObjects      bool
	HidesLifetimes     bool // the log shows neither TTLs nor expiries
	ShowsHeaders       bool // it shows whether a fetched response may be stored
	StoresCompressed   bool // as in catalog.Server
	GuessesInactive    bool // as there too
	Findings           []forecast.Finding
	HasOtherMisses     bool // than evictions, though those are all that its simulation has

	// Account is the origin's load, which bounds every gain. It cannot yet tell needless copies from new objects.
	Account *ledger.Account
	// Fault is the share of all requests that a finding costs, where more room would not mend that.
	Fault float64

	ExcerptOf *forecast.Cache // as in whatif.Options

	OverridesOrigin bool // as in Change
	ShowsPatches    bool // which quote the configuration's other lines too

	// Requests are the latest ones, that the gains should cover.
	Requests        uint64
	BytesPerRequest float64
	// Resized are the gains of other sizes, in shares of all requests, by rising scale.
	Resized []Resized
}

// Resized is the expected gain of one size, with its 90% range.
type Resized struct {
	Scale, Gain, Low, High float64
	Extrapolated           bool
	IsClear                bool // the gain stands out from its error
}

// Result is a part of a forecast.
type Result struct {
	Advice  []forecast.Advice
	Summary forecast.AdviceSummary
	NewURLs *NewURLs
}

// solver holds what the replays of one snapshot share.
type solver struct {
	*Snapshot
	Cache
	levers   server.Levers
	rules    sample.Rules
	capacity float64 // of the simulated cache
	verdicts parameterVerdicts
	unstored unstored
	lookups  lookups
	overlaps overlaps

	// The gains are measured from one record on. The earlier ones warm the caches.
	first             int
	requests, seconds float64
	origin            load    // of the real cache
	storedFetches     float64 // the part of it that the replays simulate

	today       *run
	todaysTally *tally
	servedFiles [parts.Extensions]*record // for each static type, the latest that the real cache served, or nil

	// These are set by calibrate.
	real        tally // the real fetches, on today's sample
	overlapping load
	classes     [classCount]classCounts
	realised    [classCount]float64 // the share of simulated hits that the real cache has too
	warmShare   float64             // of the first requests for an object, those that were served
	mismatch    float64             // real fetches less simulated ones
	excess      float64             // simulated fetches that clearly did not happen

	index  sample.Index
	pool   replacement.Pool
	copies []storedCopy
}

// leastRequests give a gain to about a point.
const leastRequests = 1000

// Solve replays the trace about a dozen times, which takes some tens of milliseconds.
// It gives the trace back to the advisor, and so may be called only once.
func (s *Snapshot) Solve(cache Cache) Result {
	defer s.trace.readers.Add(-1)
	result := Result{Advice: []forecast.Advice{}, NewURLs: new(NewURLs)}
	solver := &solver{Snapshot: new(*s), Cache: cache, levers: cache.Server.Levers(), rules: cache.Rules}
	solver.trace.Unpack()
	solver.chooseStretch()
	if solver.requests == 0 {
		result.Summary.Text = "There is no advice, since the log has no cache status to tell what reaches the origin."
		return result
	}
	result.Summary.Requests = uint64(solver.requests)
	if solver.first < len(solver.trace.records) {
		measured := solver.trace.records[solver.first:]
		solver.seconds = (measured[len(measured)-1].time - measured[0].time).Seconds()
		result.Summary.Seconds = solver.seconds
		solver.simulateToday()
		result.NewURLs = solver.newURLs()
	}
	if solver.requests < leastRequests {
		result.Summary.Text = fmt.Sprintf("It is too early for advice: that takes %d requests, and there are %.0f.",
			leastRequests, solver.requests)
		return result
	}
	result.Summary.Ready = true
	if solver.today != nil {
		solver.advise(&result)
	}
	result.Summary.Text = solver.summarize(&result)
	return result
}

// chooseStretch takes as much of the wanted requests as the trace has, after some to warm up on.
func (s *solver) chooseStretch() {
	count := uint64(s.lastRequest - s.trace.start)
	if !s.sawAll {
		count -= count / 3 // a judgement: the first requests for an object are corrected for what is still missing
	}
	count = min(count, s.Requests)
	s.requests = float64(count)
	isMeasured := func(request uint32) bool { return uint64(s.lastRequest-request) < count }
	s.first = sort.Search(len(s.trace.records), func(i int) bool { return isMeasured(s.trace.records[i].request) })
	s.originRequests = s.originRequests[sort.Search(len(s.originRequests), func(i int) bool {
		return isMeasured(s.originRequests[i].request)
	}):]
	for _, r := range s.originRequests {
		s.origin.add(float64(r.weight), float64(r.sent), max(float64(r.originTime), 0), true)
		if r.outcome != accesslog.Pass && !r.facts.has(refused) {
			s.storedFetches += float64(r.weight)
		}
	}
	s.origin.fetches = min(s.origin.fetches, s.requests)
}

func (s *solver) simulateToday() {
	s.capacity = math.Inf(1)
	if s.Capacity > 0 {
		s.capacity = s.Capacity * s.Room
	}
	s.index = sample.NewIndex(len(s.trace.records) + 1)
	s.verdicts = judgeParameters(&s.trace, &s.names).usedFrom(s.first)
	s.unstored = s.findUnstored()
	for i := range s.trace.records {
		if r := &s.trace.records[i]; r.outcome.Served() && r.part.extension.IsStatic() && r.facts.has(successful) {
			s.servedFiles[r.part.extension] = r
		}
	}
	s.lookups = s.findLookups()
	s.today = s.replay(&scenario{})
	if s.outlivesInactive() {
		s.rules.Inactive = 0
		s.today = s.replay(&scenario{})
	}
	s.overlaps = s.findOverlaps()
	s.calibrate()
	s.todaysTally = s.tally(s.today)
}

// outlivesInactive reports that the real cache keeps unused objects for longer than its settings were taken to say.
// Where that is a guess, it also looks just beyond it: the cache may have evicted what has been idle for much longer.
func (s *solver) outlivesInactive() bool {
	// Judgements. The trace leaves out repeats, which adds up to a sixteenth to an idle time.
	const from, to, often, least = 1.125, 1.5, 4, 5
	inactive := s.rules.IdleLimit().Seconds()
	lastLookup := make([]sample.Tick, len(s.today.objects.list))
	var dropped, served, justDropped, justServed int
	for i, outcome := range s.today.results {
		if outcome == notLookedUp {
			continue
		}
		r, slot := &s.trace.records[i], s.today.objects.of[i]
		idle := (r.time - lastLookup[slot]).Seconds()
		lastLookup[slot] = r.time
		if outcome != idled {
			continue
		}
		isJustBeyond := idle > from*inactive && idle < to*inactive
		dropped++
		if isJustBeyond {
			justDropped++
		}
		if r.outcome.Served() {
			served++
		}
		if r.outcome.Served() && isJustBeyond {
			justServed++
		}
	}
	return 2*served > dropped || s.GuessesInactive && justServed >= least && often*justServed > justDropped
}
