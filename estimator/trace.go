package estimator

import (
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/policy"
)

// sampledTrace records the requests for a sample of keys, in order. The requests
// since start are all there; of earlier ones, each key keeps its last few, which
// tell what state a cache would have had it in.
type sampledTrace struct {
	keys    sample.Table
	objects []object
	entries []entry
	start   sample.Point

	mostEntries int

	// After the rate rises, the added keys lack history. They are recorded, but
	// only those that trusted takes are used until the horizon passes widenedAt.
	trusted   sample.Sampler
	widenedAt uint64

	counts []uint32 // scratch, by slot
}

// object is what the trace knows of one key, apart from its entries.
type object struct {
	first, last uint64 // the logical times of its first and latest request
	size        float32
	earlier     che.Earlier
	life        sample.Life
}

// entry is one request.
type entry struct {
	at            float32 // lookups since start; negative before it
	time          sample.Tick
	bytes         float32
	slot          sample.Slot
	kind          uint8 // the action, and the storage above it
	controlMisses uint8 // a bit for each control cache that missed
}

const (
	storageShift = 4 // leaves the low half of entry.kind to the action
	// slotBits is the width of a sample.Slot. A number shifted above a slot sorts slots by it.
	slotBits = 16
)

func (e *entry) action() sample.Action { return sample.Action(e.kind % (1 << storageShift)) }

func (e *entry) storage() sample.Storage { return sample.Storage(e.kind >> storageShift) }

func newSampledTrace(slots int) sampledTrace {
	// Judgements. Half of the entries outlive a restart, which leaves a key a few on
	// average, and the other half must hold the accesses between several checkpoints.
	const entriesPerSlot, leastEntries = 5, 1 << 16
	keys := sample.NewTable(slots)
	return sampledTrace{
		keys:        keys,
		objects:     make([]object, keys.Allocated()),
		mostEntries: max(entriesPerSlot*slots, leastEntries),
		trusted:     sample.Everything(),
	}
}

func (t *sampledTrace) room() int { return t.mostEntries - len(t.entries) }

// horizon bounds what the trace must remember: every key requested since a
// point, and the most recent keys up to a total size.
type horizon struct {
	since sample.Point
	depth float64
}

// play records an access.
func (t *sampledTrace) play(a *sample.Access, keep *horizon) {
	slot := t.keys.Find(a.Key)
	if slot == sample.None {
		if t.keys.Full() {
			t.forget(keep, a.LogicalTime)
			if !t.keys.Takes(a.Priority) {
				return
			}
		}
		slot = t.keys.Add(a.Key)
		sample.Grow(&t.objects, t.keys.Allocated())
		t.objects[slot] = object{first: a.LogicalTime, size: a.Size}
	}
	t.keys.Priorities[slot] = a.Priority
	o := &t.objects[slot]
	o.last = a.LogicalTime
	o.life = a.Life
	if a.Life.TTL != sample.Forever {
		o.life.TTL -= min(a.Fetch.Age, a.Life.TTL)
	}
	if !a.Guessed {
		o.size = a.Size
	}
	t.entries = append(sample.WithRoom(t.entries, 1, t.mostEntries), entry{})
	added := &t.entries[len(t.entries)-1] // filled in place, since copying a literal stalls the processor
	added.at = float32(a.LogicalTime - t.start.LogicalTime)
	added.time = a.Time
	added.bytes = a.Bytes
	added.slot = slot
	added.kind = uint8(a.Action) | uint8(a.Storage)<<storageShift
	added.controlMisses = a.ControlMisses
}

// forget drops the keys beyond the horizon, and fits the rate to those that remain.
func (t *sampledTrace) forget(keep *horizon, logicalTime uint64) {
	oldest := t.oldestNeeded(keep)
	t.keys.Retain(func(slot sample.Slot) bool { return t.objects[slot].last >= oldest })
	settled := oldest >= t.widenedAt
	if settled {
		t.trusted = t.keys.Sampler
	}
	switch {
	case t.keys.Crowded():
		t.keys.Thin(func(sample.Slot) {})
		t.trusted = t.trusted.Intersection(t.keys.Sampler)
	case settled && t.keys.Floor < 1 && t.keys.Len() < t.keys.Size()/4:
		// Doubling the rate fills a quarter-full table to a half.
		t.keys.Sampler = t.keys.Widened(2)
		t.widenedAt = logicalTime
	}
	t.entries = slices.DeleteFunc(t.entries, func(e entry) bool { return !t.keys.Holds(e.slot) })
}

// oldestNeeded returns the logical time before which a key's last request is beyond the horizon.
func (t *sampledTrace) oldestNeeded(keep *horizon) uint64 {
	since := max(keep.since.LogicalTime, t.start.LogicalTime)
	if since == 0 || math.IsInf(keep.depth, 1) {
		return 0
	}
	depth := keep.depth
	older := make([]uint64, 0, t.keys.Len())
	for slot := range t.keys.Slots() {
		if last := t.objects[slot].last; last < since {
			older = append(older, last<<slotBits|uint64(slot))
		} else {
			depth -= t.charge(slot)
		}
	}
	slices.Sort(older)
	for _, key := range slices.Backward(older) {
		if depth <= 0 {
			return key>>slotBits + 1
		}
		depth -= t.charge(sample.Slot(key))
	}
	return 0
}

// charge returns the total size of the objects that a sampled key stands for.
func (t *sampledTrace) charge(slot sample.Slot) float64 {
	return float64(t.objects[slot].size * t.keys.Weight(t.keys.Priorities[slot]))
}

// restart makes here the start, and keeps those of each key's latest requests that the questions need.
func (t *sampledTrace) restart(here *sample.Point, questions []che.Question) {
	t.countEntries()
	// Every solve plays these again. So a site with few keys keeps no more for each than a large one has room for,
	// unless they tell the age of a copy.
	const entriesPerKey, leastShare = 2.5, 8
	most := t.quota(t.mostEntries / 2)
	usual := min(t.quota(max(int(entriesPerKey*float64(t.keys.Len())), t.mostEntries/leastShare)), most)
	if slices.ContainsFunc(questions, looksFarBack) {
		usual = most
	}
	now := t.timeAt(math.MaxFloat32)
	duration := now - t.timeAt(0)
	shift := float32(here.LogicalTime - t.start.LogicalTime)
	kept := t.entries[:0]
	for _, e := range t.entries {
		left := t.counts[e.slot]
		if left > most || left > usual && !tellsAge(now-e.time, t.objects[e.slot].life.TTL, duration) {
			t.counts[e.slot]--
			t.objects[e.slot].earlier.Add(e.at, uint32(t.keys.Key(e.slot)))
			continue
		}
		// Rounding must not move an old request into the new interval.
		e.at = min(e.at-shift, -0.5)
		kept = append(kept, e)
	}
	for slot := range t.keys.Slots() {
		t.objects[slot].earlier.Last -= shift
	}
	t.entries = kept
	t.start = *here
}

// looksFarBack reports a policy whose state a key's last two or three requests and its summary do not tell well.
func looksFarBack(q che.Question) bool {
	const fewStages, oftenAdmits = 2, 0.1 // by experiment, with the table of parameters of tools/accuracy
	kind, param := q.Policy.Kind, q.Policy.Param
	return kind == policy.KRandom || kind == policy.KLRU && param > fewStages ||
		kind == policy.QLRU && param < oftenAdmits
}

// tellsAge reports whether a request of some time ago helps to tell when a copy expires. That does not matter
// if hardly any will expire in the next trace, which lasts for about duration.
func tellsAge(ago, ttl, duration sample.Tick) bool {
	const lifetimes, seldom = 2, 64 // judgements
	return ago/lifetimes <= ttl && ttl != sample.Forever && ttl/seldom <= duration
}

// countEntries sets counts to the number of entries of each slot.
func (t *sampledTrace) countEntries() {
	sample.Grow(&t.counts, t.keys.Allocated())
	clear(t.counts)
	for _, e := range t.entries {
		t.counts[e.slot]++
	}
}

// quota returns the most entries a key may keep if all together are to fit budget.
func (t *sampledTrace) quota(budget int) uint32 {
	// A judgement: older requests than these seldom decide whether a key is held.
	const most = 64
	var withAtLeast [most + 2]int
	for _, count := range t.counts {
		withAtLeast[min(count, most)]++
	}
	for n := most; n > 0; n-- {
		withAtLeast[n] += withAtLeast[n+1]
	}
	for n := uint32(1); n <= most; n++ {
		budget -= withAtLeast[n]
		if budget < 0 {
			return n - 1
		}
	}
	return most
}
