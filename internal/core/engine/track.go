package engine

import (
	"slices"

	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/catalog"
	"github.com/hitcurve/hitcurve/internal/base/audit"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/whatif"
	"github.com/hitcurve/hitcurve/shadow"
)

// accessesPerRun is how many accesses a group plays in a row, so that fetching
// its tables into the processor's cache is shared among many. Chosen by benchmark.
const accessesPerRun = 2048

// accessesPerRate is how many accesses of a track's first lane pass between two changes of the sampling rates.
const accessesPerRate = 12288

// track is everything that follows one definition of the cache key.
type track struct {
	dropped   string // as in shadowID
	catalog   *catalog.Catalog
	estimator *estimator.Estimator // on the real key's track only
	groups    []*shadow.Group
	decisive  [sample.RecencyLimits]whatif.ShadowID // the shadows that the recency table stands for

	lanes  []lane // one for the estimator and each group
	credit int    // accesses until the rates are next applied
	access sample.Access
	url    []byte
}

// tracks are those of one engine.
type tracks []*track

// flush plays the accesses that are waiting.
func (all tracks) flush() {
	for _, t := range all {
		t.flush()
	}
}

// player is an estimator or a group.
type player interface {
	Sampler() sample.Sampler
	Play([]sample.Access)
}

// lane queues the accesses for one sample.
type lane struct {
	sampler sample.Sampler
	waiting []sample.Access
	player  player
}

func (l *lane) flush() {
	l.player.Play(l.waiting)
	l.waiting = l.waiting[:0]
}

// fit lengthens the runs of an empty lane, up to a length. A short log, or the tables of a few keys, need no long ones.
func (l *lane) fit(longest uint64) {
	const shortestRun = accessesPerRun / 16
	if run := cap(l.waiting); run < accessesPerRun && uint64(2*run) <= longest {
		l.waiting = make([]sample.Access, 0, max(2*run, shortestRun))
	}
}

func (t *track) take(r *accesslog.Request, action sample.Action, logicalTime uint64, now sample.Tick) {
	if t.credit <= 0 {
		t.applyRates(logicalTime)
		t.fitRecency(now)
	}
	if t.dropped != "" {
		var rekeyed accesslog.Request
		r = t.rekey(r, &rekeyed)
	}
	a := &t.access
	a.LogicalTime = logicalTime
	a.Time = now
	a.Action = action
	if !t.catalog.Resolve(r, a) {
		return
	}
	for i := range t.lanes {
		if l := &t.lanes[i]; l.sampler.Takes(a.Priority) {
			l.waiting = append(l.waiting, *a)
			if len(l.waiting) == cap(l.waiting) {
				l.flush()
				const leastRuns = 32 // a judgement: the runs are at their longest after 65,000 lookups
				l.fit(min(uint64(t.catalog.Len()), logicalTime/leastRuns))
			}
			if i == 0 {
				t.credit--
			}
		}
	}
}

func (t *track) flush() {
	for i := range t.lanes {
		t.lanes[i].flush()
	}
}

func (t *track) point(logicalTime uint64) sample.Point {
	return sample.Point{LogicalTime: logicalTime, ControlTotals: t.catalog.ControlCaches.Totals}
}

// applyRates lets the samples' new rates take effect. It comes only at points that
// the log decides, so that snapshots, which also flush, cannot change what is learned.
func (t *track) applyRates(logicalTime uint64) {
	t.flush()
	here := t.point(logicalTime)
	if t.estimator != nil {
		t.estimator.Checkpoint(&here, accessesPerRate)
	}
	for _, group := range t.groups {
		group.Checkpoint(&here, t.catalog.TypicalSize())
	}
	t.credit = accessesPerRate
	t.catalog.Sampler = sample.Sampler{}
	for i := range t.lanes {
		l := &t.lanes[i]
		l.sampler = l.player.Sampler()
		t.catalog.Sampler = t.catalog.Sampler.Union(l.sampler)
	}
}

// connect gives the estimator and each group a lane. The lanes must be empty.
func (t *track) connect() {
	var lanes []lane
	add := func(to player) {
		if at := slices.IndexFunc(t.lanes, func(l lane) bool { return l.player == to }); at >= 0 {
			lanes = append(lanes, t.lanes[at])
		} else {
			lanes = append(lanes, lane{sampler: to.Sampler(), player: to})
			lanes[len(lanes)-1].fit(0)
		}
	}
	if t.estimator != nil {
		add(t.estimator)
	}
	for _, group := range t.groups {
		add(group)
		group.UseRecency(&t.catalog.Recency)
	}
	t.lanes = lanes
}

// provide keeps the wanted shadows and starts the missing ones, if there are any.
func (t *track) provide(
	wanted []whatif.ShadowID, sizes tableSizes, seed, logicalTime uint64, now sample.Tick,
) (added bool) {
	missing := slices.DeleteFunc(slices.Clone(wanted), func(id whatif.ShadowID) bool { return id.Dropped != t.dropped })
	t.groups = slices.DeleteFunc(t.groups, func(group *shadow.Group) bool {
		return group.Retain(func(spec shadow.Spec) bool {
			id := whatif.ShadowID{Dropped: t.dropped, Capacity: group.Capacity(), Spec: spec}
			missing = slices.DeleteFunc(missing, func(other whatif.ShadowID) bool { return other == id })
			return slices.Contains(wanted, id)
		}) == 0
	})
	for _, id := range missing {
		joins := func(group *shadow.Group) bool {
			return group.Capacity() == id.Capacity && group.Add(id.Spec, logicalTime, now)
		}
		if !slices.ContainsFunc(t.groups, joins) {
			t.groups = append(t.groups, shadow.NewGroup(id.Capacity, sizes.groupOf(id), seed))
			t.groups[len(t.groups)-1].Add(id.Spec, logicalTime, now)
		}
	}
	return len(missing) > 0
}

// audit has the twin, if it is on this track, compared with the real cache in a table.
func (t *track) audit(twin whatif.ShadowID, table *audit.Table, recorder cause.Recorder) {
	for _, group := range t.groups {
		group.Record(recorder)
		if t.dropped == twin.Dropped && group.Capacity() == twin.Capacity {
			group.Audit(twin.Spec, table)
		} else {
			group.Audit(twin.Spec, nil)
		}
	}
}
