package varnish

import (
	"net/http"
	"slices"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/catalog"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// objectOverhead is an object's struct and its headers (five short ones), as measured on Varnish 7.1.
const objectOverhead = 280

// cacheableStatuses get a TTL without any header that asks for one.
var cacheableStatuses = []int{200, 203, 204, 300, 301, 404, 410, 414}

// Rules describe an LRU that moves an object at most once an lru_interval.
func (Profile) Rules(cache *config.Cache) sample.Rules {
	return sample.Rules{
		Eviction:    sample.LazyLRU,
		Shortlived:  sample.Ticks(cache.Varnish.Shortlived),
		LRUInterval: sample.Ticks(cache.Varnish.LRUInterval),
		NukeLimit:   cache.Varnish.NukeLimit,
	}
}

// Storage describes a malloc store.
func (Profile) Storage(cache *config.Cache) catalog.Server {
	defaults := sample.Life{
		TTL:   sample.Ticks(cache.Varnish.DefaultTTL),
		Grace: sample.Ticks(cache.Varnish.DefaultGrace),
		Keep:  sample.Ticks(cache.Varnish.DefaultKeep),
	}
	return catalog.Server{
		Cost:             catalog.Cost{Overhead: objectOverhead, Block: 1},
		StoresCompressed: true,
		HidesExpiry:      true,
		MinUses:          1,
		HTTP:             &httpRules{defaults: defaults},
	}
}

// httpRules implements catalog.HTTPRules.
type httpRules struct{ defaults sample.Life }

// StoresStatus follows the built-in VCL, which stores a temporary redirect only if its headers give a lifetime.
func (h *httpRules) StoresStatus(r *accesslog.Request, status int) bool {
	if status == http.StatusFound || status == http.StatusTemporaryRedirect {
		return r.TTL > 0
	}
	return slices.Contains(cacheableStatuses, status)
}
