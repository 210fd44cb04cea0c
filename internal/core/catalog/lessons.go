package catalog

import (
	"bytes"
	"math/bits"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// lessons is what the real cache's outcomes have taught beyond single keys. It
// learns only from evidence that a cache which is too small, restarted or split
// by Vary does not give; otherwise the twin would learn the fault, and hide it.
type lessons struct {
	classes  [512]class
	overall  class
	byGap    [34]odds  // by octave of the gap in lookups, for keys that have been served
	statuses [600]bool // that have been served from the cache
	// bypassLost is how often the first lookup of a key missed soon after a BYPASS.
	bypassLost odds

	accesses, guessed, barred uint64
}

// bypassStores is false once it shows that proxy_no_cache goes with proxy_cache_bypass.
func (l *lessons) bypassStores() bool { return !l.bypassLost.above(0.5) }

// class is the URLs with the same top folder and extension, which tend to be treated alike.
type class struct {
	served, ignoresHeaders bool
	doubts                 uint16
	outdated               odds // nginx: how often an outdated copy was served
	ttls                   ttlEvidence
	outlived               odds     // Varnish: hits after a gap longer than the default lifetime
	survival               survival // Varnish
	told                   sample.Life
	toldFor                sample.Tick // the TTL that the headers gave then
	isTold                 bool
}

// odds counts recent successes.
type odds struct{ yes, all uint16 }

func (o *odds) add(yes bool) {
	const memory = 1024
	if o.all >= memory {
		o.yes, o.all = (o.yes+1)/2, o.all/2
	}
	o.all++
	if yes {
		o.yes++
	}
}

func (o odds) above(share float32) bool {
	const least = 8
	return o.all >= least && float32(o.yes) > share*float32(o.all)
}

func classOf(url []byte) uint16 {
	if query := bytes.IndexByte(url, '?'); query >= 0 {
		url = url[:query]
	}
	hash := uint32(0)
	if len(url) > 0 {
		for _, b := range url[:bytes.IndexByte(url[1:], '/')+1] {
			hash = (hash + uint32(b)) * 0x9e3779b1
		}
	}
	const longestExtension = 6
	tail := url[max(len(url)-longestExtension, 0):]
	if dot := bytes.LastIndexByte(tail, '.'); dot >= 0 {
		for _, b := range tail[dot:] {
			hash = (hash + uint32(b)) * 0x9e3779b1
		}
	}
	return uint16(hash >> 16 % uint32(len(lessons{}.classes)))
}

// learn takes in the outcome of a line whose access has been made.
func (c *Catalog) learn(r *accesslog.Request, e *entry, a *sample.Access, known bool) {
	l := &c.lessons
	l.accesses++
	switch {
	case a.Action == sample.Purge:
		e.facts = e.facts&^everFetched | purged
		return
	case a.Action == sample.Refresh:
		if !known {
			e.facts |= onlyBypassed
		}
		if l.bypassStores() {
			e.fetched = a.Time
		}
		return
	case a.Real == sample.Unknown:
		return
	}

	served, surprising := a.Real == sample.Served, false
	if known {
		// Gaps twice as long must mostly hit too, or this one may be at the edge of eviction.
		octave := bits.Len32(uint32(a.LogicalTime) - e.last)
		soon := l.byGap[octave].above(0.8) && l.byGap[octave+1].above(0.8)
		surprising = soon && a.Real == sample.Missed
		if e.facts&onlyBypassed != 0 && soon && a.Storage == sample.Storable {
			l.bypassLost.add(surprising)
		}
		e.facts &^= onlyBypassed
		if e.facts&everServed != 0 && a.Real != sample.Outdated {
			l.byGap[octave].add(served)
		}
	}
	if c.settings.Layout.Server == config.Nginx {
		c.learnNginxTTL(r, e, a)
	} else {
		c.learnVarnishLife(r, e, a, surprising)
	}
	c.learnStorage(r, e, a, surprising)
	if !served || r.Outcome == accesslog.Stale {
		e.fetched = a.Time
		e.facts |= everFetched
	}
}

// Findings are the guesses that a catalog has had to make.
type Findings struct {
	TTLs        []sample.Tick // learned from outcomes, ascending
	Outlives    bool          // Varnish keeps objects beyond its default TTL
	ServesStale bool
	BypassLost  bool // nginx does not store the response to a BYPASS
	// Shares of the sampled requests.
	Uncacheable, Unsized float64
}

// Findings reports the guesses so far.
func (c *Catalog) Findings() Findings {
	l := &c.lessons
	f := Findings{
		Outlives: l.overall.outlived.yes > 0, ServesStale: l.overall.outdated.above(0.5),
		BypassLost:  !l.bypassStores(),
		Uncacheable: float64(l.barred) / float64(max(l.accesses, 1)), Unsized: float64(l.guessed) / float64(max(l.accesses, 1)),
	}
	if c.settings.Layout.Server == config.Nginx {
		f.TTLs = l.overall.ttls.distinct()
	} else {
		f.TTLs = l.agreedLifetimes()
	}
	return f
}
