package estimator

import (
	"slices"
	"sort"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/core/sample"
)

// measured copies the journal into a workload, key by key, whose scored part
// runs between two points, or from the journal's start if that is later.
func (j *journal) measured(from, to *sample.Point) *che.Measured {
	if from.LogicalTime < j.start.LogicalTime {
		from = &j.start
	}
	clear(j.counts)
	for _, e := range j.entries {
		j.counts[e.slot]++
	}
	const untrusted = ^uint32(0)
	order, place := j.byCount(), j.counts // of each key's history
	histories, total, shift := make([]che.History, 0, len(order)), uint32(0), float32(from.LogicalTime-j.start.LogicalTime)
	for _, key := range order {
		slot := sample.Slot(key)
		o, priority, count := &j.objects[slot], j.keys.Priorities[slot], j.counts[slot]
		if count == 0 || !j.trusted.Takes(priority) {
			place[slot] = untrusted
			continue
		}
		place[slot] = uint32(len(histories))
		h := che.History{
			End: total, Size: o.size, Weight: j.trusted.Weight(priority), Life: o.life, Seed: uint32(j.keys.Key(slot)),
			Earlier: o.earlier, FirstAt: float32(int64(o.first - from.LogicalTime)),
		}
		h.Earlier.Last -= shift
		histories, total = append(histories, h), total+count
	}

	events, seen := make([]che.Event, total), make([]sightings, len(histories))
	for _, e := range j.entries {
		k := place[e.slot]
		if k == untrusted {
			continue
		}
		h := &histories[k]
		events[h.End] = che.Event{At: e.at - shift, Time: e.time, Bytes: e.bytes, Action: e.action(), Storage: e.storage()}
		h.End++
		if e.at >= shift {
			for level := range seen[k] {
				seen[k][level] += float32(e.scouts >> level & 1)
			}
		}
	}
	calibrate(histories, seen, j.trusted.Floor, &from.ControlTotals, &to.ControlTotals)
	return che.NewMeasured(histories, events, from.LogicalTime, to.LogicalTime, func(at float32) sample.Tick { return j.timeAt(at + shift) })
}

// byCount returns the slots, each below its number of entries, in order. The
// models run much faster when the processor can foresee where a key's events end.
func (j *journal) byCount() []uint64 {
	order := j.ranking[:0]
	for slot := range j.keys.Slots() {
		order = append(order, uint64(j.counts[slot])<<slotBits|uint64(slot))
	}
	slices.Sort(order)
	return order
}

// timeAt returns the time of the first entry from a position on, or of the last.
func (j *journal) timeAt(at float32) sample.Tick {
	if len(j.entries) == 0 {
		return 0
	}
	return j.entries[sort.Search(len(j.entries)-1, func(i int) bool { return j.entries[i].at >= at })].time
}
