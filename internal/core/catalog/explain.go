package catalog

import (
	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// keyOf mixes a line's key. The multiplication makes every seed draw a sample of its own.
func (c *Catalog) keyOf(r *accesslog.Request) uint64 {
	key := (r.Key^c.salt)*0x9e3779b97f4a7c15 | 1<<32
	return key ^ key>>33
}

var storageFlags = [...]accesslog.Flags{sample.Refused: accesslog.NoStore, sample.Uncacheable: accesslog.NoStore | accesslog.HitForMiss}

// Explain writes what has been learned of a request's lifetime and cacheability
// into it, as if its response's headers had said so. It learns nothing itself.
func (c *Catalog) Explain(r *accesslog.Request) {
	if c.settings.Layout.Server == config.Generic {
		return
	}
	key, e := c.keyOf(r), entry{ttl: unbounded}
	if slot := c.keys.Find(key); slot != sample.None {
		e = c.entries[slot]
	} else {
		e.class = classOf(r.URL)
	}
	life, barred := c.life(r, &e, key), c.lessons.barred
	storage := c.storage(r, &e)
	r.Flags = r.Flags&^(accesslog.NoStore|accesslog.HitForMiss) | storageFlags[storage]
	c.lessons.barred = barred
	if c.settings.Layout.Server == config.Nginx && life.TTL != sample.Forever {
		life.TTL -= sample.Second // which nginxLife adds
	}
	r.TTL, r.Grace = float32(life.TTL.Seconds()), float32(life.Grace.Seconds())
}
