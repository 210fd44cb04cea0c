package catalog

import (
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/evidence"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Peek fills in the size, lifetime and cacheability of any request, sampled or not. It learns nothing.
func (c *Catalog) Peek(r *accesslog.Request, a *sample.Access) {
	key, e := c.copyOfEntry(r)
	counts, inflation := c.counts, c.inflations[e.Class]
	a.Life = c.life(r, e, key)
	a.Storage = c.storage(r, e)
	if c.settings.Server.Allocation != nil && !e.arrival.fetched {
		e.arrival.headerBytes = r.HeaderBytes
		e.arrival.streamed = c.showsStreamed(r)
		if r.Outcome.Fetched() {
			e.arrival.age = evidence.Ticks(r.Age).Floor()
		}
	}
	c.measure(r, e, a, false)
	if c.settings.Server.Allocation != nil {
		c.allocate(r, e, a)
	}
	c.counts = counts
	c.inflations[e.Class] = inflation
}

// copyOfEntry returns a request's key, and a copy of what is known of it that is valid until the next call.
func (c *Catalog) copyOfEntry(r *accesslog.Request) (key uint64, e *entry) {
	key, _ = c.usualKey(r)
	if slot := c.keys.Find(key); slot != sample.None {
		c.peeked = c.entries[slot]
	} else {
		c.reset(&c.peeked, r)
	}
	return key, &c.peeked
}

// BypassStores reports whether the response to a request that bypasses the lookup is stored.
func (c *Catalog) BypassStores() bool { return c.inferred.BypassStores() }
