package estimator

import (
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// journal records the requests for a sample of keys, in order. The requests
// since start are all there; of earlier ones, each key keeps its last few, which
// tell what state a cache would have had it in.
type journal struct {
	keys    sample.Table
	objects []object
	entries []entry
	start   sample.Point

	// After the rate rises, the added keys lack history. They are recorded, but
	// only those that trusted takes are used until the horizon passes widenedAt.
	trusted   sample.Sampler
	widenedAt uint64

	ranking []uint64 // scratch
	counts  []uint32 // scratch, by slot
}

type object struct {
	first, last uint64 // clocks
	size        float32
	earlier     che.Earlier
	life        sample.Life
}

type entry struct {
	at     float32 // lookups since start; negative before it
	time   sample.Tick
	bytes  float32
	slot   sample.Slot
	kind   uint8 // the action, and the storage above it
	scouts uint8 // that missed
}

const (
	storageShift = 4
	slotBits     = 16
)

func (e *entry) action() sample.Action { return sample.Action(e.kind % (1 << storageShift)) }

func (e *entry) storage() sample.Storage { return sample.Storage(e.kind >> storageShift) }

func newJournal(slots int) journal {
	const entriesPerSlot, leastEntries = 5, 1 << 16
	return journal{
		keys: sample.NewTable(slots), objects: make([]object, slots), entries: make([]entry, 0, max(entriesPerSlot*slots, leastEntries)),
		trusted: sample.Everything(), ranking: make([]uint64, 0, slots), counts: make([]uint32, slots),
	}
}

func (j *journal) room() int { return cap(j.entries) - len(j.entries) }

// horizon bounds what a journal must remember: every key requested since a
// clock, and the most recent keys up to a total size.
type horizon struct {
	since sample.Point
	depth float64
}

// play records an access.
func (j *journal) play(a *sample.Access, keep *horizon) {
	slot := j.keys.Find(a.Key)
	if slot == sample.None {
		if j.keys.Full() {
			if j.forget(keep, a.LogicalTime); !j.keys.Takes(a.Priority) {
				return
			}
		}
		slot = j.keys.Add(a.Key)
		j.objects[slot] = object{first: a.LogicalTime, size: a.Size}
	}
	j.keys.Priorities[slot] = a.Priority
	o := &j.objects[slot]
	o.last, o.life = a.LogicalTime, a.Life
	if !a.Guessed {
		o.size = a.Size
	}
	kind := uint8(a.Action) | uint8(a.Storage)<<storageShift
	j.entries = append(j.entries, entry{float32(a.LogicalTime - j.start.LogicalTime), a.Time, a.Bytes, slot, kind, a.ControlMisses})
}

// forget drops the keys beyond the horizon, and fits the rate to those that remain.
func (j *journal) forget(keep *horizon, clock uint64) {
	oldest := j.oldestNeeded(keep)
	j.keys.Retain(func(slot sample.Slot) bool { return j.objects[slot].last >= oldest })
	settled := oldest >= j.widenedAt
	if settled {
		j.trusted = j.keys.Sampler
	}
	switch {
	case j.keys.Crowded():
		j.keys.Thin(func(sample.Slot) {})
		j.trusted = j.trusted.Intersection(j.keys.Sampler)
	case settled && j.keys.Floor < 1 && j.keys.Len() < j.keys.Size()/4:
		j.keys.Sampler, j.widenedAt = j.keys.Widened(2), clock
	}
	j.entries = slices.DeleteFunc(j.entries, func(e entry) bool { return !j.keys.Holds(e.slot) })
}

// oldestNeeded returns the clock before which a key's last request is beyond the horizon.
func (j *journal) oldestNeeded(keep *horizon) uint64 {
	since := max(keep.since.LogicalTime, j.start.LogicalTime)
	if since == 0 || math.IsInf(keep.depth, 1) {
		return 0
	}
	depth, older := keep.depth, j.ranking[:0]
	for slot := range j.keys.Slots() {
		if last := j.objects[slot].last; last < since {
			older = append(older, last<<slotBits|uint64(slot))
		} else {
			depth -= j.charge(slot)
		}
	}
	slices.Sort(older)
	for _, key := range slices.Backward(older) {
		if depth <= 0 {
			return key>>slotBits + 1
		}
		depth -= j.charge(sample.Slot(key))
	}
	return 0
}

func (j *journal) charge(slot sample.Slot) float64 {
	return float64(j.objects[slot].size * j.keys.Weight(j.keys.Priorities[slot]))
}

// restart makes here the start, and keeps as many requests of each key as fit half the journal.
func (j *journal) restart(here *sample.Point) {
	clear(j.counts)
	for _, e := range j.entries {
		j.counts[e.slot]++
	}
	quota := j.quota(cap(j.entries) / 2)
	shift, kept := float32(here.LogicalTime-j.start.LogicalTime), j.entries[:0]
	for _, e := range j.entries {
		if j.counts[e.slot] > quota {
			j.counts[e.slot]--
			j.objects[e.slot].earlier.Add(e.at, uint32(j.keys.Key(e.slot)))
			continue
		}
		// Rounding must not move an old request into the new stretch.
		e.at = min(e.at-shift, -0.5)
		kept = append(kept, e)
	}
	for slot := range j.keys.Slots() {
		j.objects[slot].earlier.Last -= shift
	}
	j.entries, j.start = kept, *here
}

// quota returns the most entries a key may keep if all together are to fit budget.
func (j *journal) quota(budget int) uint32 {
	const most = 64
	var withAtLeast [most + 2]int
	for _, count := range j.counts {
		withAtLeast[min(count, most)]++
	}
	for n := most; n > 0; n-- {
		withAtLeast[n] += withAtLeast[n+1]
	}
	for n := uint32(1); n <= most; n++ {
		if budget -= withAtLeast[n]; budget < 0 {
			return n - 1
		}
	}
	return most
}

func (j *journal) persist(c *state.Codec) {
	j.keys.Persist(c, func(slot sample.Slot) {
		o := &j.objects[slot]
		state.Ints(c, &o.first, &o.last)
		state.Floats(c, &o.size)
		o.earlier.Persist(c)
		o.life.Persist(c)
		c.Require(o.size > 0, "object size")
	})
	j.trusted.Persist(c)
	j.start.Persist(c)
	state.Ints(c, &j.widenedAt)
	state.Slice(c, &j.entries, cap(j.entries), func(e *entry) {
		state.Floats(c, &e.at, &e.bytes)
		state.Ints(c, &e.time)
		state.Ints(c, &e.slot)
		state.Ints(c, &e.kind, &e.scouts)
		c.Require(j.keys.Holds(e.slot), "journal entry")
	})
}
