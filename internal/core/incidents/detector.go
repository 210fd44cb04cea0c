// Package incidents finds the moments at which a part of a site began to load the origin more, or less.
//
// The twin follows a sample of the keys, which has too few of a small folder's to judge it within minutes. So this
// package has a simpler twin for every request: it remembers the objects that were served lately, and learns for how
// long a copy is served. A request that this twin would serve, and that reaches the origin, is a loss. Other traffic
// changes which objects are asked for, and only a fault changes the share of losses.
package incidents

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/parts"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// Detector belongs to one goroutine, and has a fixed size. Its zero value is ready.
type Detector struct {
	objects objects
	// room is for how many of the cache's fetches an unused copy stays.
	room     limit
	fetches  uint32
	lastBan  sample.Tick // 0 before the first
	requests uint64

	watches  [parts.Most]*watch // by the parts' numbers; nil until one has had a request
	ended    []episode
	episodes uint32 // how many have begun
	timeline timeline
	clues    cause.Clues
}

// A watch follows one part.
type watch struct {
	part parts.Part
	// freshness is for how many seconds a copy is served.
	freshness limit
	faults    faultTest
	levels    levelTest
	last      moment // of its latest request
}

// A moment is when a request came.
type moment struct {
	tick    sample.Tick // by the engine's clock, which never runs backwards
	time    int64       // as logged, in Unix nanoseconds
	request uint64      // how many the whole site has had
}

// Take notes a request that the ledger has entered for a part.
func (d *Detector) Take(
	r *accesslog.Request, number uint8, part *parts.Part, reachesOrigin bool, now sample.Tick,
) {
	d.requests++
	d.timeline.add(r.Time, reachesOrigin)
	at := moment{tick: now, time: r.Time, request: d.requests}
	w := d.watches[number]
	if w == nil || w.part.Name != part.Name {
		d.drop(number)
		w = &watch{}
		d.watches[number] = w
	}
	w.part = *part // whose text may have come since
	var s sighting
	d.sight(r, w, &s, reachesOrigin, now)
	w.last = at
	d.record(w, w.faults.take(&s, at))
	if w.faults.open == nil {
		d.record(w, w.levels.take(&s, at))
	}
}

// A change is what a test has concluded from a request.
type change struct {
	begun *episode // which the test goes on updating
	ended *episode
}

func (d *Detector) record(w *watch, c change) {
	if c.ended != nil {
		d.keep(w, c.ended)
	}
	if c.begun == nil {
		return
	}
	d.episodes++
	c.begun.number = d.episodes
	if c.begun == w.faults.open {
		d.record(w, w.levels.yieldTo(c.begun))
	}
}

// mostEnded is a judgement: several faults of a whole site, each of which is an episode in every part.
const mostEnded = 256

// keep adds an episode that has ended. The oldest makes room, and a fault only if there is nothing else.
func (d *Detector) keep(w *watch, e *episode) {
	if len(d.ended) == mostEnded {
		oldest := max(slices.IndexFunc(d.ended, func(e episode) bool { return e.kind != fault }), 0)
		d.ended = slices.Delete(d.ended, oldest, oldest+1)
	}
	e.part = w.part
	d.ended = append(d.ended, *e)
}

// drop ends the episodes of a part that is no longer followed.
func (d *Detector) drop(number uint8) {
	w := d.watches[number]
	if w == nil {
		return
	}
	for _, e := range []*episode{w.faults.open, w.levels.open} {
		if e != nil {
			e.end = w.last.time
			d.keep(w, e)
		}
	}
	d.watches[number] = nil
}

// Review is for calling now and then, at points that the log decides. horizon is 0 for the whole log.
func (d *Detector) Review(now, horizon sample.Tick) {
	const longestSilence = 6 * hour // a judgement: longer than a quiet folder's night
	for number, w := range d.watches {
		if w != nil && now-w.last.tick > longestSilence {
			d.drop(uint8(number))
		}
	}
	d.timeline.horizon = horizon.Seconds()
}

// ForgetFolders drops their text.
func (d *Detector) ForgetFolders() {
	for i := range d.ended {
		d.ended[i].part.FolderText = ""
	}
	for _, w := range d.watches {
		if w != nil {
			w.part.FolderText = ""
		}
	}
}

const (
	minute = 60 * sample.Second
	hour   = 60 * minute
)
