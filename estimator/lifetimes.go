package estimator

import "github.com/hitcurve/hitcurve/internal/core/sample"

// lifetimes returns how long a copy stays usable, for each key that has such a time.
func (t *sampledTrace) lifetimes() []sample.Tick {
	lifetimes := make([]sample.Tick, 0, t.keys.Len())
	for slot := range t.keys.Slots() {
		if usable := t.objects[slot].life.Usable(); usable > 0 {
			lifetimes = append(lifetimes, usable)
		}
	}
	return lifetimes
}

// Outliving returns the share of objects that a cache with room could still serve after so many idle seconds.
func (s *Snapshot) Outliving(seconds float64) float64 {
	var outliving float64
	for _, usable := range s.lifetimes {
		if limit := min(usable, s.rules.IdleLimit()); limit == sample.Forever || limit.Seconds() > seconds {
			outliving++
		}
	}
	return outliving / max(float64(len(s.lifetimes)), 1)
}
