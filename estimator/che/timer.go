package che

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// timer is a policy as one object meets it under Che's approximation. A request
// at t that starts the timer keeps the object until
//
//	t + lead + factor·T
//
// The slices are by event. A nil lead is 0, a nil factor is 1 and a nil admits is
// true. A random policy may give several replicates of them in a row, to be averaged.
type timer struct {
	lead, factor []float32
	admits       []bool // whether a miss stores the object
	// restartAfter is how long ago the timer must have started for a hit to restart it.
	restartAfter sample.Tick
	minUses      int
	// heldAfter is how many requests in a row leave a key held. It decides the state
	// of a key before its first event. A timer with a lead has none, and goes by that.
	heldAfter float32
	// heldAfterByKey, if set, replaces heldAfter for each history.
	heldAfterByKey []float32
	// keysOnly marks a filter stage. It holds keys, which neither expire nor go inactive.
	keysOnly bool
	// untimed marks a timer whose T is not the policy's characteristic time.
	untimed bool
	// length, if set, turns a characteristic time into the T above.
	length func(float64) float64
	// ownSize marks a timer that holds for one capacity only.
	ownSize bool
	// likely is where to start looking for T, if anything is known of it.
	likely float64
}

// never is a characteristic time that no gap reaches.
const never = 1e30

// timings is a T for each segment, and at 0 for the requests before them.
type timings [maxSegments + 1]float32

// load is an amount of objects.
type load struct{ size, objects float64 }

func (l *load) add(other load, share float64) {
	l.size += share * other.size
	l.objects += share * other.objects
}

// outcome is what a timer did in one segment.
type outcome struct {
	misses, missedBytes float64
	inserted            load
	stored              load // at the segment's probe
}

// run is what a timer did with a workload.
type run struct {
	segments  [maxSegments + 2]outcome // indexed as timings are
	misses    float64
	deviation float64 // the standard error of misses, from sampling
}

// runner plays every key's events through one timer.
type runner struct {
	*Replay
	timer
	times   timings
	largest float32 // the size above which nothing is stored
	held    []bool  // for a filter: receives by event whether it held the key
	result  run
}

func (r *runner) play() *run {
	replicates := max(len(r.events), len(r.factor), len(r.admits)) / len(r.events)
	var variance float64
	// A key whose last timer ran out before the scored part can be skipped.
	longest := float32(never)
	if r.lead == nil && r.factor == nil && r.held == nil {
		longest = r.times[0]
	}
	key := -1
	for h, first := range r.keys() {
		key++
		if r.events[h.End-1].At+longest < 0 {
			continue
		}
		var misses float64
		weight := float64(h.Weight)
		for replicate := range replicates {
			offset := uint32(replicate * len(r.events))
			misses += r.playKey(key, first, offset, weight/float64(replicates)) / float64(replicates)
		}
		r.result.misses += weight * misses
		variance += weight * (weight - 1) * misses * misses
	}
	r.result.deviation = math.Sqrt(variance)
	// credit has added each stay at its first probe and subtracted it after its last,
	// so the running sum is what is stored.
	for i := 1; i < r.segments; i++ {
		r.result.segments[i+1].stored.add(r.result.segments[i].stored, 1)
	}
	return &r.result
}

// copyState is one key's copy in the cache.
type copyState struct {
	held    bool
	since   uint8       // the probes before it was stored
	keptEnd uint8       // and before it is freed for its age
	until   float32     // when its timer runs out
	uses    int         // requests since its timer last ran out
	started sample.Tick // when its timer was last started
	stamp   sample.Tick // when its age counts from
}

// playKey returns the number of a key's scored lookups that miss. offset is where
// this replicate begins in the timer's slices.
func (r *runner) playKey(key int, first, offset uint32, weight float64) (misses float64) {
	h := &r.histories[key]
	cost := load{size: weight * float64(h.Size), objects: weight}
	ttl, usable, kept := h.Life.TTL, h.Life.Usable(), h.Life.Kept()
	transient := kept < r.rules.Shortlived
	if r.keysOnly {
		kept = sample.Forever
	}
	fits := h.Size <= r.largest
	if transient {
		cost = load{}
	}
	c := copyState{until: -never}
	if h.Earlier.Requests > 0 && fits {
		r.setInitialState(&c, key, first)
	}
	events, deadlines := r.events[first:h.End], r.deadlines[first:h.End]
	idleEnd := uint8(maxSegments)
	for i := range events {
		e, due := &events[i], deadlines[i]
		if r.keysOnly {
			due = noDeadline
		}
		at := int(offset+first) + i
		age := e.Time - c.stamp
		if e.At > c.until || due.wasIdle {
			c.uses = 0
		}
		if c.held && (c.uses == 0 || age >= kept || e.Action == sample.Purge || e.Storage == sample.Uncacheable) {
			c.held = false
			r.credit(c.since, min(r.probesBefore(c.until), e.probe, idleEnd, c.keptEnd), cost)
		}
		if r.held != nil {
			r.held[at] = c.held
		}
		segment := &r.result.segments[e.segment]
		if (!c.held || age >= usable) && e.Action == sample.Lookup && e.segment > 0 {
			misses++
			segment.misses += weight
			segment.missedBytes += weight * float64(e.Bytes)
		}
		c.uses++
		idleEnd = due.idleEnd

		storable := e.Storage == sample.Storable && e.Action != sample.Purge
		if c.held {
			if (age >= ttl || e.Action == sample.Refresh) && storable {
				c.stamp = r.rules.Stamp(e.Time)
				c.keptEnd = due.keptEnd
			}
			if e.Time-c.started < r.restartAfter {
				continue
			}
		} else if storable && fits && (transient || c.uses >= r.minUses && (r.admits == nil || r.admits[at])) {
			c.held = true
			c.since = e.probe
			c.stamp = r.rules.Stamp(e.Time)
			c.keptEnd = due.keptEnd
			segment.inserted.add(cost, 1)
		}
		c.until = e.At + r.stay(e, at)
		c.started = e.Time
		if transient {
			c.until = never
		}
	}
	if c.held {
		r.credit(c.since, min(r.probesBefore(c.until), idleEnd, c.keptEnd), cost)
	}
	return misses
}

// stay returns how long the timer runs if an event starts it.
func (r *runner) stay(e *Event, at int) float32 {
	stay := r.times[e.segment]
	if r.factor != nil {
		stay *= r.factor[at]
	}
	if r.lead != nil {
		stay += r.lead[at]
	}
	return stay
}

// credit counts a stay at the probes from start up to end.
func (r *runner) credit(start, end uint8, cost load) {
	r.result.segments[start+1].stored.add(cost, 1)
	r.result.segments[max(end, start)+1].stored.add(cost, -1)
}
