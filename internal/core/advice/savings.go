package advice

import (
	"math"

	"github.com/hitcurve/hitcurve/forecast"
)

// load is what reaches the origin, scaled up to the whole traffic.
type load struct {
	fetches, waits float64 // a refresh in the background is a fetch that nobody waits for
	bytes, seconds float64
}

func (l *load) add(weight, bytes, seconds float64, waits bool) {
	l.fetches += weight
	l.bytes += weight * bytes
	l.seconds += weight * seconds
	if waits {
		l.waits += weight
	}
}

func (l load) plus(factor float64, other load) load {
	return load{
		fetches: l.fetches + factor*other.fetches,
		waits:   l.waits + factor*other.waits,
		bytes:   l.bytes + factor*other.bytes,
		seconds: l.seconds + factor*other.seconds,
	}
}

// sketch sums each sampled unit's fetches with a random sign. The dot product of two is then the covariance of their
// totals over all possible samples (Alon, Matias and Szegedy, "The Space Complexity of Approximating the
// Frequency Moments").
type sketch [1024]float64

func (s *sketch) add(o *object, fetches float64) {
	sign := float64(o.unit>>31)*2 - 1
	s[o.unit%uint32(len(s))] += sign * fetches * math.Sqrt(float64(1-1/o.weight))
}

func (s *sketch) dot(other *sketch) (sum float64) {
	for i := range s {
		sum += s[i] * other[i]
	}
	return sum
}

func (s *sketch) subtract(factor float64, other *sketch) {
	for i := range s {
		s[i] -= factor * other[i]
	}
}

// tally is the load of a run over the measured records.
type tally struct {
	load
	sketch   sketch
	newBytes float64 // of the responses that are not stored today
}

func (s *solver) tally(played *run) *tally {
	t := new(tally)
	for i := s.first; i < len(played.results); i++ {
		outcome, r := played.results[i], &s.trace.records[i]
		if !outcome.isFetch() || r.isStored() && s.unstored.has(r) {
			continue
		}
		o := &played.objects.list[played.objects.of[i]]
		weight := float64(o.weight)
		if r.isStored() {
			weight *= s.realised[r.part.class()]
		}
		if outcome == firstSeen {
			weight *= s.chanceOfFirstMiss(r, played)
		}
		if !r.isStored() {
			t.newBytes += weight * float64(r.sent)
		}
		t.add(weight, float64(r.sent), s.originTimeOf(o), outcome != servedStale)
		t.sketch.add(o, weight)
	}
	return t
}

// chanceOfFirstMiss is below 1 where a warm cache had an object from before the trace. The real outcome
// tells that for today's objects. One that a change makes anew is taken to fare as those do.
func (s *solver) chanceOfFirstMiss(r *record, played *run) float64 {
	isNewObject := !r.isStored() || played.objects != s.today.objects && s.hasJunk(r)
	switch {
	case r.outcome.Served():
		return 0
	case isNewObject:
		return 1 - s.warmShare
	}
	return 1
}

func (s *solver) originTimeOf(o *object) float64 {
	if o.originTime >= 0 {
		return float64(o.originTime)
	}
	return s.origin.seconds / max(s.origin.fetches, 1)
}

// savingsOf replays a scenario, and compares it with today.
func (s *solver) savingsOf(changed *scenario) forecast.Savings {
	played := s.replay(changed)
	after := s.tally(played)
	saved := s.todaysTally.plus(-1, after.load)
	noise := s.todaysTally.sketch
	noise.subtract(1, &after.sketch)

	// The real fetches are known for all keys. As far as the savings go with them, a sample
	// that has too few or too many is corrected by them: a control variate.
	if spread := s.real.sketch.dot(&s.real.sketch); spread > 0 && saved.fetches > 0 {
		slope := min(max(noise.dot(&s.real.sketch)/spread, 0), 1)
		noise.subtract(slope, &s.real.sketch)
		missing := s.storedFetches - s.real.fetches
		saved = saved.plus(max(slope*missing/saved.fetches, -1), saved)
	}
	variance := noise.dot(&noise)
	var taken load
	for i := range s.originRequests {
		r := &s.originRequests[i]
		if played.storing.takes(&r.summary) {
			weight := float64(r.weight)
			taken.add(weight, float64(r.sent), max(float64(r.originTime), 0), true)
			variance += weight * (weight - 1)
		}
	}
	// They cannot cost more than today, though a large one may be in the one sample and not in the other.
	taken.bytes = max(taken.bytes, after.newBytes)
	saved = saved.plus(1, taken)
	if changed.Stale > 0 {
		saved = saved.plus(1, s.overlapping)
	}
	if !changed.changesKeys() && !changed.storesMore() && saved.fetches > 0 {
		// Fetches that only the simulation has are not there to be saved.
		saved = saved.plus(-min(s.excess/saved.fetches, 1), saved)
	}
	if changed.Chunk > 0 {
		saved = s.withRealTrimming(changed, saved, after)
	}
	if changed.Statuses != nil && !changed.coversLookups { // requests with credentials then pass
		lost := s.requests * s.hitsOf(func(r *record) bool { return r.facts.has(hasCredentials) })
		saved.add(-lost, s.BytesPerRequest, s.origin.seconds/max(s.origin.fetches, 1), true)
	}
	if changed.Lock {
		saved = saved.plus(1, s.overlaps.stored.load)
		variance += s.overlaps.stored.sketch.dot(&s.overlaps.stored.sketch)
	}
	return s.asShares(saved, math.Sqrt(variance))
}

func (s *solver) asShares(saved load, samplingError float64) forecast.Savings {
	// The simulation's own error: judgements, which the real servers of docs/accuracy.md bear out.
	const least, ofGain, ofMismatch = 0.001, 0.05, 0.2
	ceiling := s.origin.fetches / s.requests
	refreshes := min((s.todaysTally.fetches-s.todaysTally.waits)/s.requests, 1-ceiling)
	savings := forecast.Savings{
		Gain:        min(max(saved.fetches/s.requests, ceiling-1), ceiling+refreshes),
		OffloadGain: min(max(saved.waits/s.requests, ceiling-1), ceiling),
	}
	mismatch := math.Abs(s.mismatch) / s.requests
	largest := max(math.Abs(savings.Gain), math.Abs(savings.OffloadGain))
	savings.Error = math.Hypot(samplingError/s.requests, least+ofGain*largest+ofMismatch*min(mismatch, largest))
	if bytes := s.BytesPerRequest * s.requests; bytes > 0 {
		savings.ByteGain = new(min(max(saved.bytes/bytes, -1), s.origin.bytes/bytes+refreshes, 1))
	}
	if s.origin.seconds > 0 {
		savings.TimeGain = new(min(saved.seconds/s.origin.seconds, 1))
	}
	return savings
}

// hasJunk reports whether a record has a parameter that splits its object.
func (s *solver) hasJunk(r *record) bool {
	for _, p := range s.trace.addressOf(r).parameters {
		for _, e := range s.verdicts.splitting {
			if e.id == p.name {
				return true
			}
		}
	}
	return false
}
