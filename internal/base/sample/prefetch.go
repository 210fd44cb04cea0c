package sample

import (
	"runtime"
	"unsafe"
)

// Prefetch pulls an array into the processor's cache. Reading it in order is
// many times cheaper than waiting for each part of it at random.
func Prefetch[T any](items []T) {
	const cacheLine = 64
	var item T
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), len(items)*int(unsafe.Sizeof(item)))
	var sum byte
	for i := 0; i < len(bytes); i += cacheLine {
		sum += bytes[i]
	}
	runtime.KeepAlive(sum)
}

// Prefetch pulls the index into the processor's cache.
func (x *Index) Prefetch() {
	Prefetch(x.cells)
	Prefetch(x.keys)
}

// Guess returns the slot that Find is likely to, without a branch, so that the
// processor can wait for the memory of many keys at once.
func (x *Index) Guess(key uint64) Slot {
	cell := x.cells[key&uint64(len(x.cells)-1)]
	if cell&^0xffff != fingerprint(key) {
		cell = 0
	}
	return Slot(cell)
}

// Prefetch reads what Look will for some keys, unless it follows few of them.
func (r *Recency) Prefetch(keys []uint64) {
	const leastRate = 0.25 // a judgement of the break-even
	if r.rate < leastRate {
		return
	}
	var sum uint32
	for _, key := range keys {
		sum += r.bucket(key)[0]
	}
	runtime.KeepAlive(sum)
}

// Prefetch reads what Look will for some keys, in the levels that follow many of them.
func (s *ControlCaches) Prefetch(keys []uint64) {
	if s.tags == nil {
		return
	}
	var sum uint16
	for _, key := range keys {
		sum += s.tags[0][key%(controlCells/4)] + s.tags[1][key%controlCells] + s.tags[2][key%controlCells]
	}
	runtime.KeepAlive(sum)
}
