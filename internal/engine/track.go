package engine

import (
	"slices"

	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/internal/accesslog"
	"github.com/hitcurve/hitcurve/internal/catalog"
	"github.com/hitcurve/hitcurve/internal/sample"
	"github.com/hitcurve/hitcurve/shadow"
)

// accessesPerRun is how many accesses each group plays in a row, while its
// tables are in the processor's cache.
const accessesPerRun = 8192

// track is everything that follows one definition of the cache key.
type track struct {
	dropped   string // as in shadowID
	catalog   *catalog.Catalog
	estimator *estimator.Estimator // on the real key's track only
	groups    []*shadow.Group

	waiting []sample.Access
	taken   int // accesses since the gate was last set
	url     []byte
}

func newTrack(dropped string, sizes tableSizes) *track {
	return &track{dropped: dropped, catalog: catalog.New(sizes.catalog), waiting: make([]sample.Access, 0, accessesPerRun)}
}

func (t *track) take(r *accesslog.Request, action sample.Action, clock uint64, now sample.Tick) {
	if t.dropped != "" {
		var rekeyed accesslog.Request
		r = t.rekey(r, &rekeyed)
	}
	n := len(t.waiting)
	a := &t.waiting[:n+1][n]
	a.Clock, a.Time, a.Action = clock, now, action
	if !t.catalog.Resolve(r, a) {
		return
	}
	t.waiting = t.waiting[:n+1]
	if t.taken++; t.taken >= accessesPerRun {
		t.flush()
		t.regate()
	}
}

func (t *track) flush() {
	if t.estimator != nil {
		t.estimator.Play(t.waiting)
	}
	for _, group := range t.groups {
		group.Play(t.waiting)
	}
	t.waiting = t.waiting[:0]
}

// regate lets through what any sample wants. It is called only at points that the
// log decides, so that snapshots, which also flush, cannot change what is learned.
func (t *track) regate() {
	var gate sample.Sampler
	if t.estimator != nil {
		gate = t.estimator.Sampler()
	}
	for _, group := range t.groups {
		gate = gate.Union(group.Sampler())
	}
	t.catalog.Gate, t.taken = gate, 0
}

// provide keeps the wanted shadows and starts the missing ones, if there are any.
func (t *track) provide(wanted []shadowID, sizes tableSizes, seed, clock uint64, now sample.Tick) (added bool) {
	missing := slices.DeleteFunc(slices.Clone(wanted), func(id shadowID) bool { return id.dropped != t.dropped })
	t.groups = slices.DeleteFunc(t.groups, func(group *shadow.Group) bool {
		return group.Retain(func(spec shadow.Spec) bool {
			id := shadowID{t.dropped, group.Capacity(), spec}
			missing = slices.DeleteFunc(missing, func(other shadowID) bool { return other == id })
			return slices.Contains(wanted, id)
		}) == 0
	})
	for _, id := range missing {
		joins := func(group *shadow.Group) bool {
			return group.Capacity() == id.capacity && group.Add(id.spec, clock, now)
		}
		if !slices.ContainsFunc(t.groups, joins) {
			t.groups = append(t.groups, shadow.NewGroup(id.capacity, sizes.group, seed))
			t.groups[len(t.groups)-1].Add(id.spec, clock, now)
		}
	}
	return len(missing) > 0
}
