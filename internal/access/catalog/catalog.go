// Package catalog turns log lines into accesses: it picks the sampled keys, and
// adds what earlier lines have shown of an object's size, lifetime and
// cacheability. A line's own cache status is read only after its access is made.
package catalog

import (
	"math"
	"runtime"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/evidence"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Settings are what a catalog needs to know of the cache and its log.
type Settings struct {
	Server  Server
	Fields  accesslog.Fields
	Objects bool // the capacity counts objects
	// ShortestTTL is the shortest TTL that a what-if puts in place of the real ones.
	ShortestTTL sample.Tick
	Seed        uint64
}

// Catalog remembers a fixed number of sampled keys.
type Catalog struct {
	// Sampler takes every key that some sample wants.
	Sampler       sample.Sampler
	ControlCaches sample.ControlCaches
	Recency       sample.Recency

	settings Settings
	salt     uint64

	keys     sample.Index
	entries  []entry
	peeked   entry // scratch: on the stack it would escape, through the server's rules
	hot      hotKeys
	hosts    hostClasses
	inferred evidence.Rules
	counts   guessCounts
	emptying emptying
	lastBan  uint64 // the logical time of the latest ban or purge

	meanBody     float32 // stands in for objects of unknown size
	bodiesInMean uint32
	streaming    streaming
	overlaps     overlaps
	inflations   [evidence.ClassCount]inflation
}

type entry struct {
	evidence.Object
	arrival        arrival
	wholeResponses uint8 // counted to just beyond settledAfter

	body        float32
	largestCost float32
	lastLookup  uint32 // the low bits of the logical time at its last request
	hotUntil    uint16 // an epoch of hotKeys

	// Of its latest lookups.
	agent        uint16
	lastServed   sample.Tick
	missesInARow uint8
	firstMissed  sample.Tick // when the first of those was logged
}

// New returns a catalog of at most slots keys.
func New(slots int) *Catalog {
	keys := sample.NewIndex(slots)
	return &Catalog{keys: keys, entries: make([]entry, keys.Allocated()), Sampler: sample.Everything()}
}

// Len returns the number of keys that it remembers.
func (c *Catalog) Len() int { return c.keys.Len() }

// Configure applies settings, and keeps what has been learned.
func (c *Catalog) Configure(settings Settings) {
	c.settings = settings
	c.salt = sample.Mix(settings.Seed)
}

// keyOf mixes a line's key with a variant, and never returns 0. The multiplication
// makes every seed draw a sample of its own.
func (c *Catalog) keyOf(r *accesslog.Request, v *accesslog.Variant) uint64 {
	key := r.Key ^ c.salt
	if *v != (accesslog.Variant{}) {
		key ^= sample.Mix(uint64(v[0]) | uint64(v[1])<<16 | uint64(v[2])<<32 | uint64(v[3])<<48)
	}
	key = key*0x9e3779b97f4a7c15 | 1<<32
	return key ^ key>>33
}

// usualVariant leaves out the headers that responses like r's have only lately begun to vary on.
func (c *Catalog) usualVariant(r *accesslog.Request) accesslog.Variant {
	if r.Variant == (accesslog.Variant{}) {
		return r.Variant
	}
	return c.inferred.Class(c.hosts.classOf(r)).Varies.Usual(c.inferred.Overall.Varies.Usual(r.Variant))
}

// usualKey is that of the usual variant, and reports whether that is another than r's.
func (c *Catalog) usualKey(r *accesslog.Request) (key uint64, isNewlySplit bool) {
	if r.Variant == (accesslog.Variant{}) { // most lines, which so need no copy of it
		return c.keyOf(r, &r.Variant), false
	}
	usual := c.usualVariant(r)
	return c.keyOf(r, &usual), usual != r.Variant
}

// drawOf returns the random number that decides which samples a key is in.
func drawOf(key uint64) float32 { return sample.Uniform(key << 8) }

// Lookahead is the most requests that Prefetch takes. Chosen by benchmark.
const Lookahead = 64

// Prefetch asks for the memory that resolving some requests will wait for, all at once. Each table has a loop of its
// own, since the processor waits for more loads at a time the shorter the loop is.
func (c *Catalog) Prefetch(requests []accesslog.Request) {
	var (
		allKeys [Lookahead]uint64
		slots   [Lookahead]sample.Slot
		sum     uint64
	)
	keys := allKeys[:len(requests)]
	for i := range keys {
		keys[i] = c.keyOf(&requests[i], &requests[i].Variant)
		sum += uint64(requests[i].Status)
	}
	c.Recency.Prefetch(keys)
	c.ControlCaches.Prefetch(keys)
	for i, key := range keys {
		slots[i] = c.keys.Guess(key)
	}
	for _, slot := range slots[:len(keys)] {
		e := &c.entries[slot] // which may lie on two cache lines
		sum += c.keys.Key(slot) + uint64(e.Seen) + uint64(e.firstMissed)
	}
	runtime.KeepAlive(sum)
}

// Resolve fills in a, whose LogicalTime, Time, Action and first Signs are set, and reports
// whether its key is sampled.
func (c *Catalog) Resolve(r *accesslog.Request, a *sample.Access) bool {
	key, isNewlySplit := c.usualKey(r)
	draw := drawOf(key)
	provedHot := c.hot.count(key, a.LogicalTime, a.Time)
	slot := c.keys.Find(key)
	known := slot != sample.None
	isHot := provedHot || c.hot.stillHot(c.entries[slot].hotUntil) && known
	if r.Flags&accesslog.Streamed != 0 && r.Outcome == accesslog.Miss {
		c.overlaps.add(r)
	}
	a.IdleBeyond = c.Recency.Look(key, draw, a.Time, a.Action)
	a.ControlMisses = 0
	if a.Action == sample.Lookup {
		// Uncapped, a few giant objects would decide the control caches' count of bytes.
		const largestInMeans = 8
		a.ControlBytes = uint32(min(max(r.Bytes, 0), int64(largestInMeans*c.meanBody), math.MaxUint32))
		a.ControlMisses = c.ControlCaches.Look(key, draw, a.ControlBytes, isHot)
	}
	if !known {
		cost := c.cost(float32(max(r.Length, r.Bytes)), len(r.URL))
		if !isHot && r.Detail == nil && !c.Sampler.Takes(sample.Priority{Draw: draw, Size: cost}) {
			return false
		}
		slot = c.add(key, r, a)
	}
	e := &c.entries[slot]
	if provedHot {
		e.hotUntil = c.hot.epoch + hotEpochs
	}

	c.counts.accesses++
	if c.settings.Server.HTTP != nil {
		c.classify(r, e, known || r.Outcome.Served() || r.Outcome == accesslog.Expired)
	}
	a.Key = key
	a.Bytes = float32(max(r.Bytes, 0))
	a.Life = c.life(r, e, key)
	a.Storage = c.storage(r, e)
	if isNewlySplit {
		a.Signs |= sample.NewlySplit
	}
	if a.Storage != sample.Storable && c.isNewlyUncacheable(r, e, a.Time) {
		a.Storage = sample.Storable
		a.Signs |= sample.NewlyUncacheable
	}
	if c.settings.Server.Allocation == nil {
		c.measure(r, e, a, draw < c.Sampler.Floor)
	} else {
		c.noteArrival(r, e)
		c.measure(r, e, a, draw < c.Sampler.Floor)
		c.allocate(r, e, a)
	}
	a.Priority = sample.Priority{Draw: draw, Size: e.largestCost}
	if isHot && c.missesOften(e, a) || r.Detail != nil {
		a.Priority.Size = sample.Pinned
	}

	a.Real = outcomes[r.Outcome]
	a.Gap = sample.UnknownGap
	if known && a.Real != sample.Unknown {
		c.describe(r, e, a)
	}
	if c.settings.Server.HTTP != nil {
		c.learn(r, e, a, known)
	}
	e.remember(r, a)
	e.lastLookup = uint32(a.LogicalTime)
	e.Seen = a.Time
	leavesCacheAlone := a.Action == sample.Refresh && (a.Storage != sample.Storable || !c.inferred.BypassStores())
	return c.Sampler.Takes(a.Priority) && !leavesCacheAlone
}

var outcomes = [...]sample.Outcome{
	accesslog.Hit:     sample.Served,
	accesslog.Stale:   sample.Served,
	accesslog.Miss:    sample.Missed,
	accesslog.Expired: sample.Outdated,
	accesslog.Pass:    sample.Unknown,
}

// life returns the lifetime that a copy fetched now would have.
func (c *Catalog) life(r *accesslog.Request, e *entry, key uint64) sample.Life {
	if r.TTL > 0 && c.holdsCopyInDoubt(e) {
		return sample.Life{TTL: 1, Keep: sample.Forever} // so that this response replaces it
	}
	if rules := c.settings.Server.HTTP; rules != nil {
		return rules.Life(r, key, &e.Object, &c.inferred)
	}
	return sample.Life{TTL: sample.Forever}
}

// missesOften reports whether a hot key misses so often, at any capacity, that
// leaving it to chance would skew the count of misses.
func (c *Catalog) missesOften(e *entry, a *sample.Access) bool {
	const missesPerEpoch = 16 // a judgement: about one in 30,000 of the epoch's lookups
	usable := min(a.Life.Usable(), c.settings.ShortestTTL)
	return a.Storage != sample.Storable || e.missesInARow > 1 || e.Facts.Has(evidence.Purged) ||
		usable < c.hot.duration/missesPerEpoch
}

func (c *Catalog) add(key uint64, r *accesslog.Request, a *sample.Access) sample.Slot {
	if c.keys.Full() {
		c.forget(uint32(a.LogicalTime))
	}
	const smallestSample = 256 // the slots of a group, under the least memory
	if c.keys.Len()+1 >= smallestSample {
		c.ControlCaches.Start()
	}
	slot := c.keys.Add(key)
	sample.Grow(&c.entries, c.keys.Allocated())
	c.reset(&c.entries[slot], r)
	return slot
}

// reset makes an entry that of a new key.
func (c *Catalog) reset(e *entry, r *accesslog.Request) {
	*e = entry{}
	e.TTL, e.hotUntil = evidence.Unbounded, c.hot.epoch
	if c.settings.Server.HTTP != nil {
		e.Class = c.hosts.classOf(r)
	}
}

// forget drops about half the keys. One with a low draw is in the samples of the
// largest caches, which remember longest, so it may stay idle longer.
func (c *Catalog) forget(logicalTime uint32) {
	const bucketShift = 20 // leaves a float32's exponent and three bits: eight buckets an octave
	staleness := func(slot sample.Slot) uint32 {
		e := &c.entries[slot]
		priority := sample.Priority{Draw: drawOf(c.keys.Key(slot)), Size: e.largestCost}
		idle := float32(logicalTime - e.lastLookup)
		return math.Float32bits(idle*priority.Draw*c.Sampler.Weight(priority)) >> bucketShift
	}
	var counts [1 << (32 - bucketShift)]int32
	for slot := range c.keys.Slots() {
		counts[staleness(slot)]++
	}
	median := uint32(0)
	for kept := counts[0]; int(kept) <= c.keys.Size()/2; kept += counts[median] {
		median++
	}
	c.keys.Retain(func(slot sample.Slot) bool { return staleness(slot) < median })
}
