package catalog

import (
	"net/http"
	"slices"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// storage decides whether the server would store a response.
func (c *Catalog) storage(r *accesslog.Request, e *entry) sample.Storage {
	if c.settings.Layout.Server == config.Generic {
		return sample.Storable
	}
	refused := c.refuses(r, e)
	switch {
	case r.Outcome == accesslog.Unlogged && r.Flags&accesslog.HitForMiss != 0: // from Explain
		return sample.Uncacheable
	case e.facts&marked != 0, refused && e.facts&(refusedLast|everServed) == refusedLast:
		return sample.Uncacheable
	case refused:
		return sample.Refused
	case e.facts&everServed == 0 && c.seemsUncacheable(r, e):
		c.lessons.barred++
		return sample.Uncacheable
	}
	return sample.Storable
}

// refuses applies the server's rules to a response's status and headers.
func (c *Catalog) refuses(r *accesslog.Request, e *entry) bool {
	if r.Flags&accesslog.NoStore != 0 && !c.lessons.classes[e.class].ignoresHeaders {
		return true
	}
	status := int(r.Status)
	switch status {
	case 0, http.StatusNotModified, http.StatusPartialContent, http.StatusRequestedRangeNotSatisfiable:
		status = http.StatusOK // what the cache itself got
	}
	if status < len(c.lessons.statuses) && c.lessons.statuses[status] {
		return false
	}
	explicit := r.TTL > 0
	if c.settings.Layout.Server == config.Nginx {
		valid := c.settings.Nginx.ValidStatuses
		if valid == nil {
			valid = nginxStatuses
		}
		return status == statusClientLeft || !explicit && !slices.Contains(valid, status)
	}
	if status == http.StatusFound || status == http.StatusTemporaryRedirect {
		return !explicit
	}
	return !slices.Contains(varnishStatuses, status)
}

// The statuses that each server stores unless it is told otherwise.
var (
	nginxStatuses   = []int{200, 301, 302}
	varnishStatuses = []int{200, 203, 204, 300, 301, 404, 410, 414}
)

// seemsUncacheable reports whether a key that has never been served, or its
// whole class, has kept missing for a reason that the log does not show.
func (c *Catalog) seemsUncacheable(r *accesslog.Request, e *entry) bool {
	const classDoubts = 16
	if r.TTL > 0 && c.settings.Layout.Fields.Has(accesslog.HasSetCookie) {
		return false
	}
	class := &c.lessons.classes[e.class]
	return int(e.doubts) > c.minUses() || !class.served && class.doubts >= classDoubts
}

func (c *Catalog) minUses() int {
	if c.settings.Layout.Server == config.Nginx {
		return max(c.settings.Nginx.MinUses, 1)
	}
	return 1
}

func (c *Catalog) learnStorage(r *accesslog.Request, e *entry, a *sample.Access, surprising bool) {
	class := &c.lessons.classes[e.class]
	e.facts &^= refusedLast | marked
	if a.Real != sample.Missed {
		e.facts |= everServed
		class.served = true
		if a.Real == sample.Served && r.Outcome != accesslog.Stale {
			class.ignoresHeaders = class.ignoresHeaders || r.Flags&accesslog.NoStore != 0
			if r.TTL <= 0 && int(r.Status) < len(c.lessons.statuses) {
				c.lessons.statuses[r.Status] = true
			}
		}
		return
	}
	if c.refuses(r, e) {
		e.facts |= refusedLast
		return
	}
	isMarked := r.Flags&accesslog.HitForMiss != 0
	if isMarked {
		e.facts |= marked
	}
	if (surprising || isMarked) && e.facts&everServed == 0 && e.doubts < 255 {
		// A key speaks for its class twice, once min_uses cannot be the reason.
		if e.doubts++; int(e.doubts) == c.minUses() || int(e.doubts) == c.minUses()+1 {
			class.doubts = min(class.doubts, 1<<15) + 1
		}
	}
}
