package sample

import (
	"runtime"
	"unsafe"
)

// Prefetch pulls an array into the processor's cache. Reading it in order is
// some ten times cheaper than waiting for each part of it at random.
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

// Fetcher returns a function that prefetches items.
func Fetcher[T any](items []T) func() { return func() { Prefetch(items) } }

// Prefetch pulls the table into the processor's cache.
func (t *Table) Prefetch() {
	Prefetch(t.cells)
	Prefetch(t.keys)
	Prefetch(t.Tickets)
}
