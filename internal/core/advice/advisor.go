// Package advice finds the changes that would take load off the origin, and simulates them.
//
// An Advisor keeps a trace of the requests for a sample of the keys. A Snapshot of it looks for candidates
// there, replays the trace through today's cache and through each changed one, and ranks the differences.
// Unlike the twin it reads every outcome, since it explains the past and predicts no line.
package advice

import (
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Settings are what an advisor needs to know while it reads.
type Settings struct {
	Records  int         // the most that the trace holds, from MinRecords to MaxRecords
	Capacity float64     // of the cache; 0 when unknown
	Inactive sample.Tick // after which an unused copy is dropped
	Horizon  sample.Tick // the log time worth keeping; 0 is all of it
	Hashed   bool        // the log has the server's own hash for a key
	ShowURLs bool        // the names of folders may be kept
	Seed     uint64
}

// Catalog knows what earlier lines have shown of objects.
type Catalog interface {
	Peek(r *accesslog.Request, a *sample.Access)
	BypassStores() bool
}

// Advisor belongs to one goroutine. Its memory grows with the log, up to about 130 bytes for each of Settings.Records.
type Advisor struct {
	settings Settings
	requests uint64 // that have a cache status
	trace    trace
	origin   originSample
	names    names

	address address // scratch
	units   sampledUnits
	access  sample.Access
}

// New returns an advisor that has seen nothing.
func New() *Advisor {
	return &Advisor{trace: trace{sampler: sample.Everything()}, origin: originSample{stride: 1}}
}

// Configure applies settings, and keeps what has been recorded.
func (a *Advisor) Configure(settings Settings) {
	a.settings = settings
	a.trace.salt = sample.Mix(settings.Seed + 1)
	a.trace.hashed = settings.Hashed
	if !settings.ShowURLs {
		a.names.folders = nil
	}
}

// Take notes a request. action is what it asks of the cache, and Lookup for a pass that asks nothing.
func (a *Advisor) Take(r *accesslog.Request, action sample.Action, now sample.Tick, catalog Catalog) {
	if r.Outcome == accesslog.Unlogged {
		return
	}
	a.requests++
	a.address.read(r, a.trace.hashed, a.trace.dropped)
	if !r.Outcome.Served() && r.Flags&accesslog.Local == 0 && a.origin.takesNext() {
		a.sampleOrigin(r, catalog)
	}
	if r.Method > accesslog.Head && r.Outcome == accesslog.Pass && action != sample.Purge {
		return
	}
	a.trace.unitsOf(&a.address, float32(max(r.Length, r.Bytes)), &a.units)
	if a.units.count == 0 || action != sample.Purge && a.trace.isRedundant(&a.units, r.Outcome, now) {
		return
	}
	a.record(r, action, now, catalog)
	if a.trace.isFull(a.settings.Records) {
		a.makeRoom()
	}
}

// record adds the request whose address has been read.
func (a *Advisor) record(r *accesslog.Request, action sample.Action, now sample.Tick, catalog Catalog) {
	access := a.peek(r, action, catalog)
	added := record{
		summary: a.summarize(r, access, catalog),
		key:     a.address.key,
		variant: r.Variant,
		time:    now,
		life:    access.Life,
		fetch:   access.Fetch,
		size:    access.Size,
		body:    access.Body,
		logged:  float32(max(r.Length, r.Bytes)),
	}
	a.names.noteParameters(r.URL, a.address.parameters)
	a.trace.add(added, a.address.parameters, a.settings.Records)
	a.trace.noteRecorded(&added, &a.units, &a.settings)
}

func (a *Advisor) peek(r *accesslog.Request, action sample.Action, catalog Catalog) *sample.Access {
	a.access = sample.Access{Action: action}
	catalog.Peek(r, &a.access)
	return &a.access
}

// makeRoom frees a part of the trace, and of what belongs to it.
func (a *Advisor) makeRoom() {
	a.trace.makeRoom(&a.settings, &a.names)
	a.origin.dropBefore(a.trace.start, a.settings.Records)
	a.names.prune(&a.trace, &a.origin)
}

// Review is for calling now and then, at points that the log decides. It starts over at a higher
// rate if some past flood of requests has left the sample far smaller than it could be.
func (a *Advisor) Review(now sample.Tick) {
	const widening = 4 // a judgement: the trace is then at most a quarter full, so the rate does not swing back
	if a.trace.isSparse(now, &a.settings) {
		a.trace.restart(a.trace.sampler.Widened(widening), uint32(a.requests))
		a.origin = originSample{stride: 1}
	}
}
