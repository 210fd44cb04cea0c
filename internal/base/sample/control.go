package sample

// ControlCaches are crude caches, so cheap that they can follow all keys, or many
// times more than a sample does. A key misses in them much as it does in any cache
// of their size. So their misses are a control variate: comparing those on a sample
// with those on the whole measures the sampling error, which can then be taken out.
//
// Level 0 holds just the hot keys. The others are direct-mapped, at two bytes an
// entry, and stand for 2^13, 2^15, … objects.
type ControlCaches struct {
	tags   *controlTags // nil before Start
	Totals ControlTotals
}

type controlTags [ControlLevels - 1][controlCells]uint16

const (
	// ControlLevels is the number of control caches. Access.ControlMisses has a bit for each.
	ControlLevels = 8
	// controlCells is a judgement: 64 KiB a level, to stay in the processor's cache.
	// Level 1 uses a quarter of them, and levels from 3 on stand for more by sampling.
	controlCells = 1 << 15
)

// ControlTotals are, for each control cache, its misses and their bytes, not scaled up.
type ControlTotals [ControlLevels]controlTotal

type controlTotal struct{ Misses, Bytes uint64 }

// ControlRate returns the share of keys that a control cache follows:
// those with a lower draw.
func ControlRate(level int) float32 { return controlRates[level] }

var controlRates = [ControlLevels]float32{1, 1, 1, 1.0 / 4, 1.0 / 16, 1.0 / 64, 1.0 / 256, 1.0 / 1024}

// ControlFor returns the direct-mapped level whose size is nearest to a number of objects.
func ControlFor(objects float64) int {
	level := 1
	for size := float64(controlCells / 4); level < ControlLevels-1 && 2*size < objects; size *= 4 {
		level++
	}
	return level
}

// Start begins the levels from 1 on. A site that fits into every sample has no sampling error for them to measure.
func (s *ControlCaches) Start() { Ensure(&s.tags) }

// Look plays a lookup, and returns a bit for each control cache that missed.
func (s *ControlCaches) Look(key uint64, draw float32, bytes uint32, hot bool) (missed uint8) {
	if !hot {
		missed = 1
	}
	s.Totals[0].Misses += uint64(missed)
	if s.tags == nil {
		return missed
	}
	missed |= s.look(1, key%(controlCells/4), key, bytes) | s.look(2, key%controlCells, key, bytes)
	for level := 3; level < ControlLevels && draw < controlRates[level]; level++ {
		missed |= s.look(level, key%controlCells, key, bytes)
	}
	return missed
}

func (s *ControlCaches) look(level int, cell, key uint64, bytes uint32) uint8 {
	// Without a branch: whether a control cache misses cannot be predicted.
	tag := uint16(key >> 16)
	miss := -uint64(s.tags[level-1][cell]^tag) >> 63 // 1 if the tags differ
	s.tags[level-1][cell] = tag
	s.Totals[level].Misses += miss
	s.Totals[level].Bytes += miss * uint64(bytes)
	return uint8(miss) << level
}

// Point is a place in the traffic, between two lookups.
type Point struct {
	LogicalTime   uint64
	ControlTotals ControlTotals
}
