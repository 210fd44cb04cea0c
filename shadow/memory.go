package shadow

import "github.com/hitcurve/hitcurve/internal/sample"

// allocate returns an array with so many items a slot, which lasts as long as
// the store that was registered last.
func allocate[T any](p *pool, perSlot int) []T {
	items := make([]T, perSlot*len(p.objects))
	p.arrays[p.newest] = append(p.arrays[p.newest], sample.Fetcher(items))
	return items
}

// prefetch reads the group's arrays in order, if a run of accesses would
// otherwise miss in most of them one cache line at a time.
func (p *pool) prefetch(accesses int) {
	const slotsPerAccess = 16
	if accesses*slotsPerAccess < p.keys.Len() || p.keys.Len()*2 < p.keys.Size() {
		return
	}
	p.keys.Prefetch()
	for _, arrays := range p.arrays {
		for _, fetch := range arrays {
			fetch()
		}
	}
}
