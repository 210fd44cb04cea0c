// Package querykey learns which query parameters a cache leaves out of its key, and whether it leaves out the host.
//
// A URL that has never been requested cannot hit, unless the cache takes it for
// another. So where such URLs hit as often as repeated ones do, with the size of
// the last response for their path, the parameters in which the two differ are
// ignored. A line's own outcome is read only after its key has been made.
package querykey

import (
	"bytes"
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/evidence"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Learner grows with the paths of a site that has queries, to about 500 kB.
type Learner struct {
	Hosts Hosts

	paths   [pathCells]*lastRequest
	seen    urlFilter
	names   names
	repeats evidence.Odds // how often a path's last URL hits when it comes again
	// awake counts down the lookups since the last query, so that a log without any costs nothing.
	awake int

	query   query // scratch
	rekeyed accesslog.Request
	url     []byte
}

const (
	// pathCells holds the popular paths of a site, and those are most of its lookups.
	pathCells = 4096
	// awakeFor is long enough for one query in 10,000 lookups.
	awakeFor = 1 << 16
)

// lastRequest is the latest lookup of a path.
type lastRequest struct {
	path  uint64
	size  int64
	query query
}

// Rekey returns r, or a copy of it under the key that the cache seems to use,
// which is valid until the next call. It then learns from r's outcome.
// newlySplit says that the cache has lately stopped ignoring one of r's parameters.
func (l *Learner) Rekey(r *accesslog.Request, now sample.Tick) (rekeyed *accesslog.Request, newlySplit bool) {
	mark := bytes.IndexByte(r.URL, '?')
	if mark < 0 {
		if l.awake > 0 {
			l.awake--
			l.query.count = 0
			l.learn(r, r.Key, now)
		}
		return r, false
	}
	if r.Key != accesslog.KeyOf(r.Scope, r.URL) { // the log has the key itself
		return r, false
	}
	l.awake = awakeFor
	rekeyed = r
	if l.names.anyIgnored {
		rekeyed, newlySplit = l.withoutIgnored(r, mark)
	}
	if l.query.read(r.URL[mark+1:]) {
		l.learn(r, accesslog.KeyOf(r.Scope, r.URL[:mark]), now)
	}
	return rekeyed, newlySplit
}

func (l *Learner) withoutIgnored(r *accesslog.Request, mark int) (rekeyed *accesslog.Request, newlySplit bool) {
	var storage [maxParameters][]byte
	kept := storage[:0]
	for parameter := range bytes.SplitSeq(r.URL[mark+1:], []byte{'&'}) {
		if known := l.names.find(hashOfName(parameter)); known != nil && known.ignored {
			newlySplit = newlySplit || known.isBroken()
		} else if len(kept) < cap(kept) {
			kept = append(kept, parameter)
		} else {
			return r, false
		}
	}
	if order := l.names.find(orderHash); order != nil && order.ignored {
		slices.SortFunc(kept, bytes.Compare)
	}
	l.url = append(l.url[:0], r.URL[:mark]...)
	separator := byte('?')
	for _, parameter := range kept {
		l.url = append(append(l.url, separator), parameter...)
		separator = '&'
	}
	l.rekeyed = *r
	l.rekeyed.URL = l.url
	l.rekeyed.Key = accesslog.KeyOf(r.Scope, l.url)
	return &l.rekeyed, newlySplit
}

// learn compares a lookup, whose query has been read, with the last of its path.
func (l *Learner) learn(r *accesslog.Request, path uint64, now sample.Tick) {
	if !r.Outcome.Served() && !r.Outcome.Fetched() {
		return
	}
	last, size := sample.Ensure(&l.paths[path%pathCells]), r.Length
	if size == accesslog.Absent {
		size = r.Bytes
	}
	// An outdated copy, too, shows that the cache knew the key.
	alike := r.Outcome != accesslog.Miss && size == last.size
	isNew := l.query.count > 0 && l.seen.add(r.Key)
	switch {
	case last.path != path:
	case last.query.equals(&l.query):
		l.repeats.Add(alike)
	case isNew:
		l.names.try(trial{url: r.URL, now: &l.query, before: &last.query, alike: alike, repeats: l.repeats, at: now})
	}
	last.path = path
	last.size = size
	last.query = l.query
}

// Ignored lists the parameters that are left out of the key, and reports whether their order is.
func (l *Learner) Ignored() (parameters []string, order bool) {
	for i := range l.names.slots {
		switch n := &l.names.slots[i]; {
		case !n.ignored:
		case n.hash == orderHash:
			order = true
		default:
			parameters = append(parameters, string(n.text[:n.length]))
		}
	}
	slices.Sort(parameters)
	return parameters, order
}
