package catalog

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/core/sample"
)

// survival records how often a copy is still there after a gap. Eviction treats
// all classes alike, so one whose copies are all gone while other classes' are
// not has a lifetime that short. With grace, a gap shorter than the grace never
// misses, and one longer than TTL plus grace always does.
type survival struct {
	byGap   [128]odds   // eight to an octave, from one second up
	longest sample.Tick // the longest gap that ended in a hit
	misses  uint8
	cutOff  sample.Life // the lifetime that shows, if one does
}

// bucketShift leaves three bits of a float32's mantissa.
const bucketShift = 20

func gapBucket(gap sample.Tick) int {
	bucket := int(math.Float32bits(float32(gap))>>bucketShift) - int(math.Float32bits(float32(sample.Second))>>bucketShift)
	return min(max(bucket+1, 0), len(survival{}.byGap)-1)
}

// bucketStart returns the shortest gap in a bucket.
func bucketStart(bucket int) sample.Tick {
	if bucket == 0 {
		return 0
	}
	return sample.Tick(math.Float32frombits(math.Float32bits(float32(sample.Second)) + uint32(bucket-1)<<bucketShift))
}

// add notes a lookup, and reports whether it is time to compare again.
func (s *survival) add(gap sample.Tick, served bool) bool {
	s.byGap[gapBucket(gap)].add(served)
	if !served {
		s.misses++
		return s.misses%16 == 0
	}
	if gap <= s.longest {
		return false
	}
	s.longest = gap
	return s.cutOff.TTL > 0
}

// compare sets cutOff by the survival of all classes together.
func (s *survival) compare(overall *survival) {
	const leastMisses, leastElsewhere, noticeable = 12, 0.25, 0.9
	s.cutOff = sample.Life{}
	beyond := gapBucket(s.longest) + 1
	if s.longest == 0 || beyond == len(s.byGap) || s.byGap[beyond].all < leastMisses || !overall.byGap[beyond].above(leastElsewhere) {
		return
	}
	grace := s.longest / 2
	for bucket, own := range s.byGap[:beyond] {
		if own.all >= leastMisses && !own.above(noticeable) {
			grace = min(bucketStart(bucket), s.longest-1)
			break
		}
	}
	s.cutOff = sample.Life{TTL: s.longest - grace, Grace: grace}
}
