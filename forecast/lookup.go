package forecast

import (
	"cmp"
	"iter"
	"slices"
)

// Unlogged reports whether the log has lookups but no cache status.
func (c *Cache) Unlogged() bool {
	r := c.Requests
	return c.Lookups > 0 && r.Hit+r.Stale+r.Expired+r.Miss == 0
}

// Prediction returns one what-if's answer, or nil.
func (c *Cache) Prediction(policy string, scale float64, method Method) *Prediction {
	for i := range c.Predictions {
		if p := &c.Predictions[i]; p.Policy == policy && p.Scale == scale && p.Method == method {
			return p
		}
	}
	return nil
}

// Expectation returns the answer for today's server at a scale, or nil.
func (c *Cache) Expectation(scale float64) *Expectation {
	for i := range c.Expected {
		if c.Expected[i].Scale == scale {
			return &c.Expected[i]
		}
	}
	return nil
}

// Size is a what-if scale and its capacity.
type Size struct{ Scale, Capacity float64 }

// Sizes lists the what-if sizes whose capacity is known, smallest first.
func (c *Cache) Sizes() []Size {
	var sizes []Size
	for _, p := range c.Predictions {
		if p.Capacity > 0 && !slices.ContainsFunc(sizes, func(s Size) bool { return s.Scale == p.Scale }) {
			sizes = append(sizes, Size{p.Scale, p.Capacity})
		}
	}
	slices.SortFunc(sizes, func(a, b Size) int { return cmp.Compare(a.Scale, b.Scale) })
	return sizes
}

// All yields each count under the name that labels and JSON give it.
func (o Outcomes) All() iter.Seq2[string, uint64] {
	return func(yield func(string, uint64) bool) {
		_ = yield("hit", o.Hit) && yield("stale", o.Stale) && yield("expired", o.Expired) &&
			yield("miss", o.Miss) && yield("pass", o.Pass)
	}
}

// All yields each count under the name that labels and JSON give it.
func (c Causes) All() iter.Seq2[string, uint64] {
	return func(yield func(string, uint64) bool) {
		_ = yield("first_seen", c.FirstSeen) && yield("evicted", c.Evicted) && yield("expired", c.Expired) &&
			yield("uncacheable", c.Uncacheable) && yield("not_admitted", c.NotAdmitted) &&
			yield("unexplained", c.Unexplained) && yield("banned", c.Banned)
	}
}
