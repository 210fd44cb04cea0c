// Package counters turns an engine's totals into the counters that Prometheus may see.
//
// rate() takes any fall of a counter for a restart from zero, and any rise for traffic since the previous scrape. An
// engine's totals keep neither promise: they fall when an older state is restored or a shadow is replaced, and they
// leap while a backlog is read. So the counters are withheld during a backlog, each value is on the disk before it is
// published, and a total that comes back lower gets an offset that makes up the difference.
package counters

import (
	"log/slog"
	"maps"
	"sync/atomic"

	"github.com/hitcurve/hitcurve/forecast"
)

// Publisher holds one cache's counters. Latest and Withhold are safe for concurrent use, and the rest take turns.
type Publisher struct {
	file    recordFile
	record  record
	offsets values // what is added to each total
	// resuming holds from Resume until the next Publish, while the engine may be reading lines for a second time.
	resuming bool
	latest   atomic.Pointer[forecast.Cache]
}

// New reads the record that an earlier process left at path. With an empty path, none is kept.
func New(path string, logger *slog.Logger) *Publisher {
	p := &Publisher{file: recordFile{path: path, logger: logger}}
	p.record = p.file.read()
	return p
}

// Start describes an engine that is about to read a newly opened source.
type Start struct {
	Source      string
	Settings    string // a digest of all that the totals depend on, besides the lines
	FreshEngine bool   // it has seen no line
	Stream      bool   // the source delivers no line twice
	Rotated     bool   // rotated files lie beside the source
}

// Resume prepares for the totals of an engine that starts out with those of initial.
func (p *Publisher) Resume(start Start, initial forecast.Cache) {
	p.Withhold()
	p.record.SkipBacklog = p.record.SkipBacklog || !p.mayCountBacklog(start)
	if p.record.Source == "" {
		p.record.Settings = start.Settings
	}
	p.noteSettings(start)
	// A record that cannot be written now may also have missed what the previous process published.
	if !p.file.write(p.record) && (!start.FreshEngine || len(p.record.Published) > 0) {
		p.record.Published = nil
		p.record.SkipBacklog = true
	}

	// An offset that raised a total is not taken over. A restored state may predate the fall that it made up for.
	p.offsets = values{}
	for name, skipped := range p.record.Skipped {
		p.offsets[name] = -skipped
	}
	p.resuming = !start.Stream
	if start.Stream {
		p.rebase(initial)
	}
}

// mayCountBacklog reports whether the totals, once caught up, will be those last published plus the traffic since.
func (p *Publisher) mayCountBacklog(start Start) bool {
	switch {
	case p.record.Source == "" && start.FreshEngine:
		// Either this is the first run, or nothing is left of the previous one. That may have counted files that have
		// been rotated since, and then the current file's totals are lower than what it published.
		return !start.Rotated
	case p.record.Source == "":
		// Earlier releases saved a state and no record, and published the totals as they are.
		return !p.file.unreadable
	case start.FreshEngine:
		return p.record.Source == start.Source && p.record.Settings == start.Settings
	}
	return p.record.Source == start.Source
}

// Reconfigure prepares for the totals of an engine that has been changed or replaced, at the same place in the source.
func (p *Publisher) Reconfigure(start Start, initial forecast.Cache) {
	p.noteSettings(start)
	if !p.resuming {
		p.rebase(initial)
	} else if start.FreshEngine {
		p.record.SkipBacklog = true
	}
}

func (p *Publisher) noteSettings(start Start) {
	p.record.Source = start.Source
	if p.record.Settings != start.Settings {
		p.record.Settings = ""
	}
}

// rebase sets the offsets so that all which follows these totals is counted on top of what was published.
func (p *Publisher) rebase(cache forecast.Cache) {
	for name, total := range totalsOf(cache) {
		least := p.record.Published[name] - total
		if p.record.SkipBacklog {
			p.offsets[name] = least
			p.record.skip(name, -least)
		} else {
			p.offsets[name] = max(p.offsets[name], least)
		}
	}
	p.record.SkipBacklog = false
}

// Publish takes the forecast of an engine that has caught up with its source. It waits for the disk.
func (p *Publisher) Publish(cache forecast.Cache) {
	if p.record.SkipBacklog {
		p.rebase(cache)
	}
	p.resuming = false
	counters := p.advance(cache)
	if !maps.Equal(counters, p.record.Published) {
		p.record.Published = counters
		p.file.write(p.record)
	}
	p.latest.Store(new(withCounters(cache, counters)))
}

// advance returns the next value of every counter, those of what-ifs that are gone included.
func (p *Publisher) advance(cache forecast.Cache) values {
	previous := p.record.Published
	next := values{}
	maps.Copy(next, previous)
	totals := totalsOf(cache)
	for name, total := range totals {
		next[name] = max(total+p.offsets[name], previous[name])
	}
	// Fleet rules divide a shadow's misses by the lookups. Where its total does not reach back over new lookups,
	// standing still would claim that all of them hit.
	newLookups := next[lookups] - previous[lookups]
	for _, prediction := range cache.Predictions {
		name := predictedMisses(prediction)
		if prediction.MissesTotal != nil && totals[name]+p.offsets[name] < previous[name] {
			next[name] += newLookups * max(1-prediction.HitRatio, 0)
		}
	}
	for name, total := range totals {
		if total+p.offsets[name] < previous[name] {
			p.offsets[name] = next[name] - total
		}
	}
	holdBackCauses(previous, next)
	return next
}

// holdBackCauses keeps the causes' sum equal to the misses. After a crash the estimates can split the same misses
// differently. The causes that got fewer cannot fall, so those that got more must rise by less.
func holdBackCauses(previous, next values) {
	excess := -next[requests("miss")] - next[requests("expired")]
	for cause := range (forecast.Causes{}).All() {
		excess += next[misses(cause)]
	}
	for cause := range (forecast.Causes{}).All() {
		name := misses(cause)
		held := max(min(excess, next[name]-previous[name]), 0)
		next[name] -= held
		excess -= held
	}
}

// SkipBacklog makes the next Publish carry on from the values last published, whatever the totals have gained.
func (p *Publisher) SkipBacklog() {
	p.record.SkipBacklog = true
	p.file.write(p.record)
}

// Withhold takes the counters away until the next Publish.
func (p *Publisher) Withhold() { p.latest.Store(nil) }

// Latest returns the forecast last published, with counters in place of its totals, or nil while they are withheld.
func (p *Publisher) Latest() *forecast.Cache { return p.latest.Load() }
