package che

// currentTimer is LRU under the server's own rules: a key is stored at its
// MinUses-th request, and a hit moves it to the front at most once an LRUInterval.
func currentTimer(r *Replay, _, _ float64) timer {
	return timer{
		restartAfter: r.rules.LRUInterval,
		minUses:      r.rules.MinUses,
		heldAfter:    float32(max(r.rules.MinUses, 1)),
	}
}

// Under a limit on keys, the twin's manager evicts down to seven eighths of it. If
// the keys reach the limit between two passes, they average halfway between the two.
const (
	keysAfterEviction = 7.0 / 8
	keysAtMost        = (keysAfterEviction + 1) / 2
)

// currentFill returns how full an outcome leaves the server on average, as a share.
// Where a manager evicts only once a ManagerInterval, half an interval's writes
// stand above the limits.
func (r *Replay) currentFill(capacity float64) func(*outcome) float64 {
	var lag float64 // in segments
	if r.seconds > 0 {
		lag = r.rules.ManagerInterval.Seconds() / 2 / r.seconds * float64(r.segments)
	}
	return func(o *outcome) float64 {
		fill := o.stored.size / (capacity + lag*o.inserted.size)
		if keys := r.rules.MaxKeys; keys > 0 {
			fill = max(fill, o.stored.objects/min(keys*keysAfterEviction+lag*o.inserted.objects, keys*keysAtMost))
		}
		return fill
	}
}
