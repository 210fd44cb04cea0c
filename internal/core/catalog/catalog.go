// Package catalog turns log lines into accesses: it picks the sampled keys, and
// adds what earlier lines have shown of an object's size, lifetime and
// cacheability. A line's own cache status is read only after its access is made.
package catalog

import (
	"math"
	"runtime"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// Settings are what a catalog needs to know of the cache and its log.
type Settings struct {
	Layout  accesslog.Layout
	Objects bool // the capacity counts objects
	Nginx   config.NginxSettings
	Varnish config.VarnishSettings
	// ShortestTTL is the shortest TTL that a what-if puts in place of the real ones.
	ShortestTTL sample.Tick
	Seed        uint64
}

// Catalog remembers a fixed number of sampled keys.
type Catalog struct {
	settings Settings
	defaults sample.Life
	salt     uint64
	// Sampler takes every key that some sample wants.
	Sampler       sample.Sampler
	ControlCaches sample.ControlCaches

	keys    sample.Index
	entries []entry
	hot     hotKeys
	lessons lessons
	typical float32 // the mean body, for objects of unknown size
	sized   uint32  // how many bodies went into it
}

type entry struct {
	body, peak float32
	last       uint32 // the low bits of the clock at its last request
	seen       sample.Tick
	fetched    sample.Tick // by the real cache
	ttl        bounds
	told       sample.Life
	class      uint16
	hotUntil   uint16 // an epoch of hotKeys
	doubts     uint8  // misses that a cacheable object would hardly have had
	facts      facts
}

type facts uint16

const (
	sized facts = 1 << iota
	everServed
	everFetched
	refusedLast // the last response could not be stored
	marked      // Varnish holds a hit-for-miss marker
	isTold      // told is set
	voted       // its TTL is among its class's
	purged
	onlyBypassed // every request so far was a BYPASS
	lastOutdated // its last lookup found an outdated copy
)

// New returns a catalog of at most slots keys.
func New(slots int) *Catalog {
	return &Catalog{keys: sample.NewIndex(slots), entries: make([]entry, slots), Sampler: sample.Everything()}
}

// Configure applies settings, and keeps what has been learned.
func (c *Catalog) Configure(settings Settings) {
	c.settings, c.salt = settings, sample.Mix(settings.Seed)
	v := settings.Varnish
	c.defaults = sample.Life{TTL: sample.Ticks(v.DefaultTTL), Grace: sample.Ticks(v.DefaultGrace), Keep: sample.Ticks(v.DefaultKeep)}
}

// Prefetch asks for the memory that resolving some requests will wait for, all at once.
func (c *Catalog) Prefetch(requests []accesslog.Request) {
	var sum uint64
	for i := range requests {
		key := c.keyOf(&requests[i])
		slot := c.keys.Guess(key)
		sum += c.keys.Key(slot) + uint64(c.entries[slot].last) + uint64(requests[i].Status) + c.ControlCaches.Peek(key)
	}
	runtime.KeepAlive(sum)
}

// Resolve fills in a, whose Clock, Time and Action are set, and reports whether
// its key is sampled.
func (c *Catalog) Resolve(r *accesslog.Request, a *sample.Access) bool {
	key := c.keyOf(r)
	draw := sample.Uniform(key << 8)
	provedHot := c.hot.count(key, a.LogicalTime, a.Time)
	slot := c.keys.Find(key)
	isHot := provedHot || c.entries[slot].hotUntil-c.hot.epoch-1 < 2 && slot != sample.None
	a.ControlMisses = 0
	if a.Action == sample.Lookup {
		// A few giants would make the scouts' own count of bytes a lottery.
		const largest = 8
		a.ControlBytes = uint32(min(max(r.Bytes, 0), int64(largest*c.typical), math.MaxUint32))
		a.ControlMisses = c.ControlCaches.Look(key, draw, a.ControlBytes, isHot)
	}
	known := slot != sample.None
	if !known {
		if !isHot && !c.Sampler.Takes(sample.Priority{Draw: draw, Size: c.cost(float32(max(r.Length, r.Bytes)), len(r.URL))}) {
			return false
		}
		slot = c.add(key, r, a)
	}
	e := &c.entries[slot]
	if provedHot {
		e.hotUntil = c.hot.epoch + 2
	}

	a.Key, a.Bytes = key, float32(max(r.Bytes, 0))
	a.Life, a.Storage = c.life(r, e, key), c.storage(r, e)
	c.measure(r, e, a, draw < c.Sampler.Floor)
	a.Priority = sample.Priority{Draw: draw, Size: e.peak}
	if isHot && c.missesOften(e, a) {
		a.Priority.Size = sample.Pinned
	}

	a.Real = outcomes[r.Outcome]
	if c.settings.Layout.Server != config.Generic {
		c.learn(r, e, a, known)
	}
	e.last, e.seen = uint32(a.LogicalTime), a.Time
	return c.Sampler.Takes(a.Priority) && (a.Action != sample.Refresh || c.lessons.bypassStores())
}

var outcomes = [...]sample.Outcome{
	accesslog.Hit: sample.Served, accesslog.Stale: sample.Served,
	accesslog.Miss: sample.Missed, accesslog.Expired: sample.Outdated, accesslog.Pass: sample.Unknown,
}

// missesOften reports whether a hot key misses so often, at any capacity, that
// leaving it to chance would skew the count of misses.
func (c *Catalog) missesOften(e *entry, a *sample.Access) bool {
	const missesPerEpoch = 16
	usable := min(a.Life.Usable(), c.settings.ShortestTTL)
	return a.Storage != sample.Storable || e.facts&purged != 0 || usable < c.hot.duration/missesPerEpoch
}

func (c *Catalog) add(key uint64, r *accesslog.Request, a *sample.Access) sample.Slot {
	if c.keys.Full() {
		c.forget(uint32(a.LogicalTime))
	}
	slot := c.keys.Add(key)
	c.entries[slot] = entry{ttl: unbounded, hotUntil: c.hot.epoch}
	if c.settings.Layout.Server != config.Generic {
		c.entries[slot].class = classOf(r.URL)
	}
	return slot
}

// forget drops about half the keys. One with a low draw is in the samples of the
// largest caches, which remember longest, so it may stay idle longer.
func (c *Catalog) forget(clock uint32) {
	staleness := func(slot sample.Slot) uint32 {
		e := &c.entries[slot]
		priority := sample.Priority{Draw: sample.Uniform(c.keys.Key(slot) << 8), Size: e.peak}
		return math.Float32bits(float32(clock-e.last)*priority.Draw*c.Sampler.Weight(priority)) >> bucketShift
	}
	var counts [1 << (32 - bucketShift)]int32
	for slot := range c.keys.Slots() {
		counts[staleness(slot)]++
	}
	limit := uint32(0)
	for kept := counts[0]; int(kept) <= c.keys.Size()/2; kept += counts[limit] {
		limit++
	}
	c.keys.Retain(func(slot sample.Slot) bool { return staleness(slot) < limit })
}
