package sample

import (
	"math"
	"math/bits"
)

// Recency is the recency table. It keeps only when each key was last requested, in
// four bytes, and so follows many times more keys than a shadow can.
//
// An LRU cache misses when a key has been idle for longer than the cache keeps an
// idle object. So the lookups beyond that limit are a control variate that all but
// equals a shadow's misses. Whatever the table gets wrong, it gets wrong alike in
// its totals and on the shadow's keys: that costs precision, and causes no bias.
type Recency struct {
	buckets     []recencyBucket // none while no shadow samples
	mostBuckets int
	rate        float32 // the share of keys that it follows: those with a lower draw
	limits      [RecencyLimits]Tick

	// A stamp counts units of 2^shift ticks from base.
	base  Tick
	shift uint8
	reach Tick // the longest idle time that stamps must tell

	lookups [1 << RecencyLimits]float64 // scaled up, by the limits that they were beyond
}

// RecencyLimits is how many caches a recency table stands for: half, one and twice today's size.
const RecencyLimits = 3

// recencyBucket is a cache line of cells, the latest first. A cell is 16 bits of a
// key above a stamp, or 0.
type recencyBucket [bucketCells]uint32

const (
	bucketCells = 16
	bucketBytes = 4 * bucketCells
	stampMask   = 1<<16 - 1
	// maxRecencyBytes bounds the memory of a table. It is the largest budget of a cache.
	maxRecencyBytes = 1 << 30
	// keysPerBucket is the load that a table aims for. The keys of a bucket are a Poisson
	// count, so one key in twenty is pushed out before the longest limit.
	keysPerBucket = 10
)

// Allow sets the most memory that the table may take, from its next Fit on.
func (r *Recency) Allow(bytes int) { r.mostBuckets = min(bytes, maxRecencyBytes) / bucketBytes }

// Rate returns the share of keys that the table follows.
func (r *Recency) Rate() float32 { return r.rate }

// Beyond returns the running total of the lookups that were beyond a limit, scaled up.
func (r *Recency) Beyond(limit int) (lookups float64) {
	for limits, count := range r.lookups {
		lookups += count * float64(limits>>limit&1)
	}
	return lookups
}

// Retention describes what an LRU cache holds.
type Retention struct {
	Limit  Tick    // how long it keeps an idle object; Forever until it evicts
	Oldest Tick    // the longest that any of its objects has been idle
	Keys   float64 // how many it holds, or will once it is full
}

// Fit makes the table stand for some caches. It takes only the memory that their
// keys need, and samples them if that is more than it may take.
func (r *Recency) Fit(caches [RecencyLimits]Retention, now Tick) {
	var keys float64
	r.reach = 0
	for i, cache := range caches {
		r.limits[i] = cache.Limit
		r.reach = max(r.reach, cache.Oldest)
		keys = max(keys, cache.Keys)
	}
	// Resizing empties the table, and the keys that a higher rate adds have no history.
	// So both wait until they are well off. The margins are judgements.
	const spare, leastGrowth, tolerance = 2, 1.5, 1.2
	needed := math.Ceil(keys / keysPerBucket)
	wanted := int(min(spare*needed, float64(r.mostBuckets)))
	size := float64(len(r.buckets))
	if len(r.buckets) > r.mostBuckets || tolerance*size < needed && leastGrowth*size < float64(wanted) {
		r.buckets = make([]recencyBucket, wanted)
		r.base = now
		r.shift = 0
		r.rate = 0
	}
	rate := float32(min(float64(len(r.buckets))/max(needed, 1), 1))
	if rate > r.rate*tolerance || rate < r.rate/tolerance {
		r.rate = rate
	}
}

func (r *Recency) bucket(key uint64) *recencyBucket {
	return &r.buckets[uint64(uint32(key))*uint64(len(r.buckets))>>32]
}

// Look notes a request, and returns a bit for each limit that its key was idle
// beyond. A key that the table does not follow has none.
func (r *Recency) Look(key uint64, draw float32, now Tick, action Action) (beyond uint8) {
	if draw >= r.rate || action == Purge {
		return 0
	}
	if (now-r.base)>>r.shift > stampMask {
		r.restamp(now)
	}
	stamp := uint32((now - r.base) >> r.shift)
	tag := max(uint32(key*0xd6e8feb86659fd93>>48), 1) << 16 // mixed, since the draw and the bucket fix many bits
	beyond = 1<<RecencyLimits - 1
	if earlier, found := r.bucket(key).renew(tag | stamp); found {
		idle := uint64(stamp-earlier) << r.shift
		beyond = 0
		for i, limit := range r.limits {
			beyond |= uint8((uint64(limit)-idle)>>63) << i // without a branch, which could not be predicted
		}
	}
	if action == Lookup {
		r.lookups[beyond] += float64(1 / r.rate)
	}
	return beyond
}

// renew puts a cell first, in place of the one with its tag or else of the oldest.
func (b *recencyBucket) renew(cell uint32) (earlier uint32, found bool) {
	moving := cell
	for i := range b {
		moving, b[i] = b[i], moving
		if moving^cell <= stampMask {
			return moving & stampMask, true
		}
	}
	return 0, false
}

// restamp puts now in the middle of the stamps' range, in a unit such that at least twice
// the reach lies before it. It drops the keys that have been idle for longer.
func (r *Recency) restamp(now Tick) {
	const middle, reachBits, largestShift = 1 << 15, 14, 15
	shift := uint8(min(max(bits.Len32(uint32(r.reach))-reachBits, 0), largestShift))
	for i := range r.buckets {
		for j, cell := range &r.buckets[i] {
			idle := (now - r.base - Tick(cell&stampMask)<<r.shift) >> shift
			if cell == 0 || idle > middle {
				clear(r.buckets[i][j:])
				break
			}
			r.buckets[i][j] = cell&^stampMask | uint32(middle-idle)
		}
	}
	r.base = now - middle<<shift
	r.shift = shift
}
