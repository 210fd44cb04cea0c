package estimator

import (
	"math/bits"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// gapBuckets is the number of buckets in Counts.Gaps. Bucket i holds the gaps
// of up to 2^i ticks; the last is open-ended.
const gapBuckets = 24

// Counts are a census's running totals, scaled up to the whole traffic.
type Counts struct {
	UnboundedMisses float64 // the misses of a cache that never runs out of room
	Uncacheable     float64 // those of them that it could not store
	FirstSeen       float64 // first lookups of storable keys
	FirstSeenServed float64 // those that the real cache hit, so it was warm before the log began
	Footprint       float64 // the size of those keys' objects

	// Real misses that no capacity would have avoided.
	MissedFirst, MissedExpired, MissedUncacheable, MissedInactive float64
	// MissedEither are real misses on evicted copies that would have been outdated by then.
	MissedEither float64

	Gaps       [gapBuckets]float64 // between two lookups of one key
	GapSeconds float64
}

func (c *Counts) fields() []*float64 {
	fields := []*float64{
		&c.UnboundedMisses, &c.Uncacheable, &c.FirstSeen, &c.FirstSeenServed, &c.Footprint,
		&c.MissedFirst, &c.MissedExpired, &c.MissedUncacheable, &c.MissedInactive, &c.MissedEither, &c.GapSeconds,
	}
	for i := range c.Gaps {
		fields = append(fields, &c.Gaps[i])
	}
	return fields
}

// Since returns the totals from earlier counts to these.
func (c Counts) Since(earlier *Counts) Counts {
	before := earlier.fields()
	for i, field := range c.fields() {
		*field -= *before[i]
	}
	return c
}

// Persist visits the counts.
func (c *Counts) Persist(codec *state.Codec) { state.Floats(codec, c.fields()...) }

// census is the long memory: a sample of all the keys that were ever requested,
// for the questions that no cache of limited size can answer.
type census struct {
	keys    sample.Table
	records []record
	counts  Counts
}

type record struct {
	last    uint64  // the clock at its last request
	size    float32 // 0 while uncacheable
	recent  float32 // lookups, halved every window
	seen    sample.Tick
	stored  sample.Tick // by the unbounded cache
	fetched sample.Tick // by the real one
	held    bool        // by the unbounded cache
}

func newCensus(slots int) census {
	return census{keys: sample.NewTable(slots), records: make([]record, slots)}
}

func (c *census) play(a *sample.Access, rules *sample.Rules, windowStart uint64) {
	slot := c.keys.Find(a.Key)
	known := slot != sample.None
	if !known {
		if a.Action == sample.Purge {
			return
		}
		if c.keys.Full() {
			if c.makeRoom(a.Time, windowStart); !c.keys.Takes(a.Priority) {
				return
			}
		}
		slot = c.keys.Add(a.Key)
		c.records[slot] = record{seen: a.Time, fetched: a.Time}
	}
	c.keys.Priorities[slot] = a.Priority
	r, weight := &c.records[slot], float64(c.keys.Weight(a.Priority))
	storable := a.Storage == sample.Storable
	if storable && (r.size == 0 || !a.Guessed) {
		c.counts.Footprint += weight * float64(a.Size-r.size)
		r.size = a.Size
	}

	switch a.Action {
	case sample.Purge:
		r.held = false
	case sample.Refresh:
		if storable {
			r.held, r.stored, r.fetched = true, rules.Stamp(a.Time), a.Time
		}
	case sample.Lookup:
		r.recent++
		c.countGap(r, a, weight, known)
		c.explain(r, a, rules, weight, known)
		if !r.lookUp(a, rules) {
			c.counts.UnboundedMisses += weight
			if !storable {
				c.counts.Uncacheable += weight
			}
		}
	}
	r.last, r.seen = a.LogicalTime, a.Time
}

func (c *census) countGap(r *record, a *sample.Access, weight float64, known bool) {
	switch {
	case known:
		gap := a.Time - r.seen
		c.counts.Gaps[min(bits.Len32(uint32(max(gap, 1)-1)), gapBuckets-1)] += weight
		c.counts.GapSeconds += weight * gap.Seconds()
	case a.Storage == sample.Storable:
		c.counts.FirstSeen += weight
		if a.Real == sample.Served {
			c.counts.FirstSeenServed += weight
		}
	}
}

// lookUp plays a lookup through the unbounded cache.
func (r *record) lookUp(a *sample.Access, rules *sample.Rules) (hit bool) {
	age := a.Time - r.stored
	r.held = r.held && a.Storage != sample.Uncacheable && a.Time-r.seen <= rules.IdleLimit()
	hit = r.held && age < a.Life.Usable()
	if (!r.held || age >= a.Life.TTL) && a.Storage == sample.Storable {
		r.held, r.stored = true, rules.Stamp(a.Time)
	}
	return hit
}

// explain counts a real miss under the first cause that made it certain.
func (c *census) explain(r *record, a *sample.Access, rules *sample.Rules, weight float64, known bool) {
	age := a.Time - r.fetched
	if a.Real >= sample.Missed || age >= a.Life.TTL {
		r.fetched = a.Time
	}
	if a.Real != sample.Missed {
		return
	}
	switch outdated := age >= a.Life.Usable(); {
	case a.Storage != sample.Storable:
		c.counts.MissedUncacheable += weight
	case !known:
		c.counts.MissedFirst += weight
	case !r.held, outdated && a.Life.Keep != sample.Forever: // purged, or freed on expiry
		c.counts.MissedExpired += weight
	case outdated: // a server that keeps outdated copies would have said that it had one
		c.counts.MissedEither += weight
	case a.Time-r.seen > rules.IdleLimit():
		c.counts.MissedInactive += weight
	}
}

// makeRoom forgets the keys that have been silent for a week, then lowers the rate.
func (c *census) makeRoom(now sample.Tick, windowStart uint64) {
	const week = 7 * 24 * 3600 * sample.Second
	c.keys.Retain(func(slot sample.Slot) bool {
		r := &c.records[slot]
		return r.last >= windowStart || now-r.seen < week
	})
	if c.keys.Crowded() {
		c.keys.Thin(func(sample.Slot) {})
	}
}

// workingSet returns the size of the storable objects requested since a clock.
func (c *census) workingSet(since uint64) (size float64) {
	for slot := range c.keys.Slots() {
		if r := &c.records[slot]; r.last >= since {
			size += float64(r.size * c.keys.Weight(c.keys.Priorities[slot]))
		}
	}
	return size
}

func (c *census) age() {
	for i := range c.records {
		c.records[i].recent /= 2
	}
}

func (c *census) persist(codec *state.Codec) {
	c.keys.Persist(codec, func(slot sample.Slot) {
		r := &c.records[slot]
		state.Ints(codec, &r.last)
		state.Floats(codec, &r.size, &r.recent)
		state.Ints(codec, &r.seen, &r.stored, &r.fetched)
		state.Bools(codec, &r.held)
	})
	c.counts.Persist(codec)
}
