package catalog

import (
	"slices"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// life returns the lifetime that a copy fetched now would have.
func (c *Catalog) life(r *accesslog.Request, e *entry, key uint64) sample.Life {
	switch c.settings.Layout.Server {
	case config.Nginx:
		return c.nginxLife(r, e, key)
	case config.Varnish:
		return c.varnishLife(r, e)
	default:
		return sample.Life{TTL: sample.Forever}
	}
}

func ticks(seconds float32) sample.Tick {
	return sample.Tick(min(max(float64(seconds), 0)*float64(sample.Second), float64(sample.Forever)))
}

// bounds are what outcomes have shown of a TTL.
type bounds struct{ atLeast, atMost sample.Tick }

var unbounded = bounds{0, sample.Forever}

func (b bounds) allow(ttl sample.Tick) bool { return b.atLeast <= ttl && ttl <= b.atMost }

// ttlEvidence pools what is known of many keys' TTLs.
type ttlEvidence struct {
	longestServed   sample.Tick
	shortestExpired sample.Tick // valid if expired
	expired         bool
	// votes are the TTLs of the latest keys whose own outcomes pinned one down.
	votes [16]sample.Tick
	cast  uint32
}

func (t *ttlEvidence) vote(ttl sample.Tick) {
	t.votes[t.cast%uint32(len(t.votes))] = ttl
	t.cast++
}

func (t *ttlEvidence) ballots() []sample.Tick { return t.votes[:min(t.cast, uint32(len(t.votes)))] }

// single returns the one TTL that explains all the evidence, if there is one.
func (t *ttlEvidence) single() (sample.Tick, bool) {
	return t.shortestExpired, t.expired && t.longestServed <= t.shortestExpired
}

// distinct returns the learned TTLs, without those that are close to another.
func (t *ttlEvidence) distinct() []sample.Tick {
	if ttl, ok := t.single(); ok {
		return []sample.Tick{ttl}
	}
	return withoutNeighbours(t.ballots())
}

func withoutNeighbours(ttls []sample.Tick) (distinct []sample.Tick) {
	for _, ttl := range slices.Sorted(slices.Values(ttls)) {
		if len(distinct) == 0 || !similar(distinct[len(distinct)-1], ttl) {
			distinct = append(distinct, ttl)
		}
	}
	return distinct
}

// similar reports whether two lifetimes are within a fifth of each other.
func similar(a, b sample.Tick) bool { return max(a, b)-min(a, b) <= max(a, b)/5 }
