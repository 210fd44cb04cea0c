package replacement

import "github.com/hitcurve/hitcurve/internal/core/sample"

// allocate returns an array with so many items a slot, for one that most
// accesses touch. It is prefetched for as long as owner is in the pool.
func allocate[T any](owner *set, perSlot int) []T {
	items := make([]T, perSlot*len(owner.objects))
	owner.prefetchers = append(owner.prefetchers, func() { sample.Prefetch(items) })
	return items
}

// Prefetch reads the pool's arrays in order, if a run of accesses would
// otherwise wait for much of them one cache line at a time.
func (p *Pool) Prefetch(accesses int) {
	// A judgement of the break-even: waiting for memory once costs about as much
	// as reading this many slots in order.
	const slotsPerAccess = 30
	if accesses*slotsPerAccess < p.Keys.Len() || p.Keys.Len()*2 < p.Keys.Size() {
		return
	}
	for _, s := range p.stores {
		if s != nil {
			for _, prefetch := range s.members().prefetchers {
				prefetch()
			}
		}
	}
	p.Keys.Prefetch()
	sample.Prefetch(p.Objects)
}
