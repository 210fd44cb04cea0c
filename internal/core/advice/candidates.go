package advice

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/server"
)

// candidate is a change that may be worth making.
type candidate struct {
	kind forecast.AdviceKind
	scenario
	savings forecast.Savings
	// unseenGain is what a larger size is expected to gain beyond its replay, whose trace may be too short to fill it.
	unseenGain float64

	// These are for its text.
	share      float64 // of all requests, that show the fault
	alwaysPass bool    // none of its files is ever looked up
	scope      server.Scope
	leftOut    string // sentences on the parameters that it leaves out, each after a space

	passForCookies bool // most of its files are known to pass for one
	isExtrapolated bool // the log has not filled its size
}

// worthSimulating is the share of all requests that a fault must touch: a judgement, half of what advice must gain.
const worthSimulating = worthChanging / 2

// candidates lists the changes that the trace gives any reason for. Of several of one kind, the best is advised.
func (s *solver) candidates() []candidate {
	ofKeys := slices.Concat(s.dropQuery(), s.sortQuery(), s.normalizeVary())
	if s.hasFinding(forecast.OtherConfig) { // what it shows of the settings may have been changed already
		return ofKeys
	}
	return slices.Concat(ofKeys, s.cacheStatic(), s.lifetimes(), s.zoneSettings(), s.admission(), s.shrinkChunks(),
		s.cacheLock(), s.addLifetime(), s.cacheStatuses(), s.dropCookies(), s.exemptQuery(), s.ignoreReload())
}

func (s *solver) hasFinding(kind forecast.FindingKind) bool {
	return slices.ContainsFunc(s.Findings, func(f forecast.Finding) bool { return f.Kind == kind })
}

// shareOf returns the share of all requests that are measured records of some kind, in today's sample.
func (s *solver) shareOf(matches func(r *record, today result) bool) (share float64) {
	for i := s.first; i < len(s.trace.records); i++ {
		if outcome := s.today.results[i]; outcome != notLookedUp && matches(&s.trace.records[i], outcome) {
			share += float64(s.today.objects.list[s.today.objects.of[i]].weight)
		}
	}
	return min(share/s.requests, 1)
}

func (s *solver) shareWith(outcomes ...result) float64 {
	return s.shareOf(func(_ *record, today result) bool { return slices.Contains(outcomes, today) })
}

func commonestFirst[K, V cmp.Ordered](counts map[K]V) []K {
	return slices.SortedFunc(maps.Keys(counts), func(a, b K) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
}

// zoneSettings are the limits beside the size.
func (s *solver) zoneSettings() (found []candidate) {
	if share := s.shareWith(idled); s.rules.Inactive > 0 && share >= worthSimulating {
		// An unused copy costs only room, which eviction takes back, so the step is a large one.
		const factor = 24
		if longer := roundDuration(factor * s.rules.Inactive.Seconds()); longer > 0 {
			c := candidate{kind: forecast.RaiseInactive, share: share}
			c.Inactive = max(longer, 24*time.Hour)
			found = append(found, c)
		}
	}
	if s.rules.MaxKeys > 0 && s.shareWith(evicted) >= worthSimulating {
		if wanted := s.keysWanted(); wanted > s.rules.MaxKeys {
			c := candidate{kind: forecast.GrowKeysZone}
			c.MaxKeys = s.rules.MaxKeys * math.Exp2(math.Ceil(math.Log2(wanted/s.rules.MaxKeys)))
			found = append(found, c)
		}
	}
	return found
}

// keysWanted is enough for the objects that the cache would hold, and never for more than fit in it.
func (s *solver) keysWanted() float64 {
	var size, count float64
	for _, o := range s.today.objects.list {
		size += float64(o.size) * float64(o.weight)
		count += float64(o.weight)
	}
	// Judgements: room for what the manager has yet to trim, and for the objects that a longer log would have.
	const headroom, unseen = 2, 2
	return headroom * min(unseen*s.mostInUse(), s.capacity*count/size)
}

// mostInUse is the most objects that were ever looked up within the time after which an unused one is dropped.
func (s *solver) mostInUse() (most float64) {
	objects, records := s.today.objects, s.trace.records
	lookups := make([]int32, len(objects.list)) // within that time, by slot
	var inUse float64
	count := func(i int, step int32) {
		if slot := objects.of[i]; s.today.results[i] != notLookedUp {
			inUse += float64(objects.list[slot].weight) * float64(min(lookups[slot]+step, 1)-min(lookups[slot], 1))
			lookups[slot] += step
		}
	}
	oldest := 0
	for i := range records {
		count(i, 1)
		for ; records[i].time-records[oldest].time > s.rules.IdleLimit(); oldest++ {
			count(oldest, -1)
		}
		most = max(most, inUse)
	}
	return most
}

// admission is what a cache declines to store. Declining more can only gain in one that evicts.
func (s *solver) admission() (found []candidate) {
	minUses := func(uses int) candidate {
		return candidate{kind: forecast.SetMinUses, scenario: scenario{Change: server.Change{MinUses: uses}}}
	}
	if s.rules.MinUses > 1 {
		found = append(found, minUses(1))
	}
	// These gains are small differences, which a simulation that is off cannot tell.
	isOff := math.Abs(s.mismatch) > 2*worthChanging*s.requests
	if isOff || !s.today.filled || s.shareWith(evicted) < worthSimulating {
		return found
	}
	if s.rules.MinUses == 1 {
		found = append(found, minUses(2))
	}
	if !s.levers.Storing || s.CountsObjects {
		return found
	}
	const smallestLimit, largestLimit = 100_000, 10_000_000_000
	for limit := int64(smallestLimit); limit <= largestLimit; limit *= 10 {
		var large, all float64
		for _, o := range s.today.objects.list {
			all += float64(o.size) * float64(o.weight)
			if o.body >= float32(limit) {
				large += float64(o.size) * float64(o.weight)
			}
		}
		const worthFreeing = 0.2 // of the room; a judgement
		if large >= worthFreeing*all {
			found = append(
				found,
				candidate{kind: forecast.LimitObjects, scenario: scenario{Change: server.Change{MaxBody: limit}}},
			)
		}
	}
	return found
}

// roundDuration returns the shortest round one of at least so many seconds, or 0 beyond a month.
func roundDuration(seconds float64) time.Duration {
	const day = 24 * time.Hour
	for _, round := range []time.Duration{
		10 * time.Second, 30 * time.Second, time.Minute, 5 * time.Minute, 10 * time.Minute, 30 * time.Minute,
		time.Hour, 6 * time.Hour, day, 7 * day, 30 * day,
	} {
		if round.Seconds() >= seconds {
			return round
		}
	}
	return 0
}
