// Package engine feeds one cache's requests to the estimator and the shadows,
// and turns what they know into a forecast.
package engine

import (
	"net/http"
	"slices"
	"time"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/catalog"
	"github.com/hitcurve/hitcurve/internal/access/querykey"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/core/advice"
	"github.com/hitcurve/hitcurve/internal/core/diagnosis"
	"github.com/hitcurve/hitcurve/internal/core/incidents"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
	"github.com/hitcurve/hitcurve/internal/core/order"
	"github.com/hitcurve/hitcurve/internal/core/span"
	"github.com/hitcurve/hitcurve/internal/core/whatif"
)

// Options configure an Engine.
type Options = whatif.Options

// AutoWarmup lets the engine decide how much input only warms the caches.
const AutoWarmup = whatif.AutoWarmup

// Engine belongs to one goroutine. What it computes depends on the requests
// alone: not on the wall clock, the batching, or when snapshots are taken.
type Engine struct {
	options Options
	layout  accesslog.Layout
	plan    whatif.Plan

	sorter  order.Sorter
	lines   uint64
	skipped [len(accesslog.SkipReasons)]uint64
	totals  span.Totals
	named   namedParts
	ledger  ledger.Ledger
	changes incidents.Detector
	causes  *ledger.Counters
	earlier earlierCauses // as read from a state file without a ledger
	history historyTotals

	// tracks is empty until the log has told its server. The first is the real key's.
	tracks   tracks
	basis    basis
	timeline timeline
	inferred inference
	usual    diagnosis.Usual
	holdings holdings
	queries  querykey.Learner
	missed   missedURLs
	advisor  *advice.Advisor   // nil WithoutAdvice, and until the log has told its server
	optimum  *optimum          // nil unless the offline policy is asked for
	slice    accesslog.Request // scratch, for touchFurtherSlices
}

// New returns an engine that has seen nothing.
func New(options Options) *Engine {
	e := &Engine{options: options, causes: new(ledger.Counters)}
	e.reconcile()
	return e
}

// Reconfigure applies new options. Shadows that they do not change stay warm.
func (e *Engine) Reconfigure(options Options) {
	e.options = options
	e.reconcile()
}

// Ingest takes the next lines of the log. It keeps no reference to batch.
func (e *Engine) Ingest(batch *accesslog.Batch) {
	e.lines += uint64(len(batch.Requests))
	for i, reason := range accesslog.SkipReasons {
		e.skipped[i] += batch.Skipped[reason]
		e.lines += batch.Skipped[reason]
	}
	if len(batch.Requests) == 0 {
		return
	}
	e.named.count(batch.Requests)
	if layout := e.layoutOf(batch); layout != e.layout || len(e.tracks) == 0 {
		e.sorter.PlayWaiting(ordered{e})
		if layout.Fields != e.layout.Fields {
			for _, t := range e.tracks {
				t.catalog.ForgetUsualHeaders()
			}
		}
		e.layout = layout
		e.reconcile()
	}
	for requests := range slices.Chunk(batch.Requests, catalog.Lookahead) {
		e.tracks[0].catalog.Prefetch(requests)
		for i := range requests {
			e.sorter.Take(&requests[i], e.options.Cache.Memory, ordered{e})
		}
	}
}

// Finish plays the requests that wait for earlier ones, once it is known that none will come.
func (e *Engine) Finish() { e.sorter.Finish(ordered{e}) }

// LastRequest is the time of the newest request, or nil.
func (e *Engine) LastRequest() *time.Time { return e.sorter.Latest() }

// ordered is the engine as its sorter sees it.
type ordered struct{ engine *Engine }

func (o ordered) Play(r *accesslog.Request, before order.Moment) { o.engine.play(r, before) }

func (o ordered) Lookups() uint64 { return o.engine.totals.Lookups }

// play takes a request at the clock's time. before is the time of the one before it.
func (e *Engine) play(r *accesslog.Request, before order.Moment) {
	if e.sorter.Clock.Now >= e.timeline.dueAt || e.totals.Lookups >= e.timeline.dueAfter {
		e.addCheckpoint(before)
	}

	part, signs, reachesOrigin := e.ledger.Count(r)
	e.tracks[0].access.Part = part
	if r.Outcome != accesslog.Unlogged && r.Time > 0 {
		e.changes.Take(r, part.Number, e.ledger.Part(part), reachesOrigin, sample.Tick(e.sorter.Clock.Now))
	}
	if action, concernsCache := actionOf(r); concernsCache {
		e.take(r, action, signs)
	} else if e.advisor != nil {
		e.advisor.Take(r, sample.Lookup, sample.Tick(e.sorter.Clock.Now), e.tracks[0].catalog)
	}
	isBan := r.Method == accesslog.Purge || r.Method == accesslog.Ban
	if isBan && (r.Outcome == accesslog.Pass || r.Outcome == accesslog.Unlogged) && succeeded(r) {
		e.tracks[0].catalog.NoteBan(e.totals.Lookups)
	}
	if r.Slices.Further > 0 {
		e.touchFurtherSlices(r)
	}
	e.totals.Count(r)
	if e.options.ShowURLs && reachesOrigin {
		e.missed.count(r)
	}
}

// take hands a request to every track, under the key that the cache seems to use.
func (e *Engine) take(r *accesslog.Request, action sample.Action, signs sample.Signs) {
	now := sample.Tick(e.sorter.Clock.Now)
	if cache := &e.options.Cache; cache.Key == "" && cache.Discovered == nil {
		r = e.queries.Hosts.Rekey(r)
	}
	r, newlySplit := e.queries.Rekey(r, now)
	if newlySplit {
		signs |= sample.NewlySplit
	}
	for _, t := range e.tracks {
		t.access.Signs = signs
		t.take(r, action, e.totals.Lookups, now)
	}
	if e.advisor != nil && action != sample.Touch {
		e.advisor.Take(r, action, now, e.tracks[0].catalog)
	}
	if e.optimum != nil {
		e.optimum.take(r, action, e.totals.Lookups, now)
	}
}

func succeeded(r *accesslog.Request) bool {
	return r.Status >= http.StatusOK && r.Status < http.StatusMultipleChoices
}

func actionOf(r *accesslog.Request) (action sample.Action, concernsCache bool) {
	switch {
	case r.Outcome != accesslog.Pass:
		return sample.Lookup, true
	case r.Flags&accesslog.Bypassed != 0:
		return sample.Refresh, true
	}
	return sample.Purge, r.Method == accesslog.Purge && succeeded(r)
}

// exactTotals includes the requests that are waiting or held, and not those of the history.
func (e *Engine) exactTotals() *span.Totals {
	all := e.totals.Since(&e.history.totals)
	for r := range e.sorter.Waiting() {
		all.Count(r)
	}
	for _, held := range e.sorter.Held() {
		all.Count(&held)
	}
	return &all
}
