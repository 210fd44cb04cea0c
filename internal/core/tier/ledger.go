package tier

import (
	"slices"
	"sort"
)

// ledger remembers how the edges' lookups and misses rose together, so that a
// span in one count can be found in the other. It keeps a few thousand entries,
// which lie further apart the older they are.
type ledger struct {
	entries []entry
	now     entry
}

type entry [2]float64

// The two counts of an entry.
const lookups, misses = 0, 1

// These keep a span's ends right to within a percent, in 128 KiB.
const (
	stride     = 64 // lookups between the newest entries
	maxEntries = 8192
	resolution = 128 // an entry may be this many times as old as it is far from the one before
)

func (l *ledger) count(missed bool) {
	l.now[lookups]++
	if missed {
		l.now[misses]++
	}
	if int64(l.now[lookups])%stride != 0 {
		return
	}
	l.entries = append(l.entries, l.now)
	if len(l.entries) == maxEntries {
		kept := 0.0
		l.entries = slices.DeleteFunc(l.entries, func(e entry) bool {
			crowded := (e[lookups]-kept)*resolution < l.now[lookups]-e[lookups]
			if !crowded {
				kept = e[lookups]
			}
			return crowded
		})
	}
}

// at returns both counts as they were when one of them had a value.
func (l *ledger) at(count int, value float64) entry {
	if value >= l.now[count] {
		return l.now
	}
	i := sort.Search(len(l.entries), func(i int) bool { return l.entries[i][count] > value })
	before, after := entry{}, l.now
	if i > 0 {
		before = l.entries[i-1]
	}
	if i < len(l.entries) {
		after = l.entries[i]
	}
	along := (value - before[count]) / (after[count] - before[count])
	return entry{before[0] + along*(after[0]-before[0]), before[1] + along*(after[1]-before[1])}
}

// missRatio returns the edges' miss ratio over a span of one count.
func (l *ledger) missRatio(count int, from, length uint64) float64 {
	start, end := l.at(count, float64(from)), l.at(count, float64(from+length))
	if from == 0 {
		start = entry{}
	}
	return (end[misses] - start[misses]) / max(end[lookups]-start[lookups], 1)
}
