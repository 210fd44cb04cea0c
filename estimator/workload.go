package estimator

import (
	"sort"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/sample"
)

// measured copies the journal into a workload, key by key, whose scored part
// runs between two clocks. Neither is before the journal's start.
func (j *journal) measured(from, to uint64) *che.Measured {
	clear(j.counts)
	for _, e := range j.entries {
		j.counts[e.slot]++
	}
	const untrusted = ^uint32(0)
	next := j.counts // where each key's next event goes
	histories, total := make([]che.History, 0, j.keys.Len()), uint32(0)
	for slot := range j.keys.Slots() {
		o, ticket, count := &j.objects[slot], j.keys.Tickets[slot], j.counts[slot]
		if count == 0 || !j.trusted.Takes(ticket) {
			next[slot] = untrusted
			continue
		}
		next[slot] = total
		total += count
		histories = append(histories, che.History{
			End: total, Size: o.size, Weight: j.trusted.Weight(ticket), Life: o.life, Seed: uint32(j.keys.Key(slot)),
			Earlier: o.dropped, FirstAt: float32(int64(o.first - from)),
		})
	}

	events, shift := make([]che.Event, total), float32(from-j.start)
	for _, e := range j.entries {
		if at := next[e.slot]; at != untrusted {
			events[at] = che.Event{At: e.at - shift, Time: e.time, Bytes: e.bytes, Action: e.action, Storage: e.storage}
			next[e.slot]++
		}
	}
	return che.NewMeasured(histories, events, from, to, func(at float32) sample.Tick { return j.timeAt(at + shift) })
}

// timeAt returns the time of the first entry from a position on, or of the last.
func (j *journal) timeAt(at float32) sample.Tick {
	if len(j.entries) == 0 {
		return 0
	}
	return j.entries[sort.Search(len(j.entries)-1, func(i int) bool { return j.entries[i].at >= at })].time
}
