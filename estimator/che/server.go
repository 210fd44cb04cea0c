package che

import "github.com/hitcurve/hitcurve/internal/core/sample"

// serverTimer is LRU as nginx and Varnish run it: nginx stores a key at its
// min_uses-th request, and Varnish moves an object at most once an lru_interval.
func serverTimer(r *Replay, _, _ float64) timer {
	return timer{restartAfter: r.rules.LRUInterval, minUses: r.rules.MinUses, admission: 1 / float32(max(r.rules.MinUses, 1))}
}

// serverFill is how full a server is on average. nginx's manager lets half an
// interval's writes stand above the capacity, and lets a full zone of keys swing
// between seven eighths and all of it.
func (r *Replay) serverFill(capacity float64) func(*outcome) float64 {
	var lag float64 // in segments
	if r.rules.Eviction == sample.NginxManager && r.seconds > 0 {
		lag = r.rules.ManagerInterval.Seconds() / 2 / r.seconds * float64(r.segments)
	}
	return func(o *outcome) float64 {
		fill := o.stored.size / (capacity + lag*o.inserted.size)
		if keys := r.rules.MaxKeys; keys > 0 {
			fill = max(fill, o.stored.objects/min(keys*7/8+lag*o.inserted.objects, keys*15/16))
		}
		return fill
	}
}
