package advice

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// keptShare is what is left of a full trace. A judgement: each record is then moved about twice in its life.
const keptShare = 2.0 / 3

// makeRoom either samples fewer keys, to reach further back, or forgets the oldest requests.
func (t *trace) makeRoom(settings *Settings, known *names) {
	// Parameters come and go slowly, and judging them costs several passes over the trace.
	const alwaysAtFirst, thenEvery = 8, 8
	t.unpack(settings.Records)
	if t.timesFull < alwaysAtFirst || t.timesFull%thenEvery == 0 {
		t.redraw(judgeParameters(t, known).withoutEffect())
	}
	t.timesFull++
	if contents := t.survey(settings); t.shouldThin(contents, settings) {
		t.thin(contents.meanLogged)
	}
	// Thinning may free little, where a few keys have most of the records.
	const mostLeft = 0.85
	for t.isFull(int(mostLeft * float64(settings.Records))) {
		t.dropOldest()
	}
	left := t.survey(settings)
	t.repeats.nearby = uint32(left.resident / turnoverParts)
	if left.objects < mostTemplates/2 { // most have a template for a hit, and another for a miss
		t.pack(settings.Records)
	}
}

// redraw has later requests sampled without some parameters. While every key is sampled, that holds for the past too.
func (t *trace) redraw(dropped []nameID) {
	t.dropped = dropped
	if t.sampler.Floor < 1 || !t.isComplete() {
		return
	}
	t.own()
	for i := range t.parameters {
		if p := &t.parameters[i]; slices.Contains(dropped, p.name) {
			p.whole |= 1
		}
	}
}

// contents describes a trace.
type contents struct {
	objects float64 // about how many it has that are stored
	// resident is about how many of those the cache holds at once, or would if none expired.
	resident   float64
	meanLogged float32
	usualTTL   float64 // the geometric mean, in seconds, over the real expiries and misses; 0 without any
}

func (t *trace) survey(settings *Settings) (c contents) {
	// Linear counting (Whang, Vander-Zanden and Taylor, "A Linear-Time Probabilistic Counting Algorithm").
	const cells = 1 << 17
	var seen [cells / 64]uint64
	var set, size, logged, octaves, expiring float64
	for i := range t.records {
		r := &t.records[i]
		if cell := sample.Mix(r.key) % cells; r.isStored() && seen[cell/64]&(1<<(cell%64)) == 0 {
			seen[cell/64] |= 1 << (cell % 64)
			set++
			// Large objects are sampled more often, so each counts for less.
			weight := float64(t.sampler.Floor * t.sampler.Weight(sample.Priority{Size: r.logged}))
			size += weight * float64(r.size)
			logged += weight * float64(max(r.logged, 1))
		}
		if r.outcome.Fetched() && r.life.TTL != sample.Forever {
			octaves += float64(bits.Len32(uint32(r.life.TTL)))
			expiring++
		}
	}
	c.objects = -cells * math.Log(1-set/cells)
	c.resident = c.objects
	c.meanLogged = float32(max(logged/max(set, 1), 1))
	if settings.Capacity > 0 && size > 0 {
		c.resident = min(c.resident, settings.Capacity*float64(t.sampler.Floor)*set/size)
	}
	if expiring > 0 {
		c.usualTTL = math.Exp2(octaves/expiring) / float64(sample.Second)
	}
	return c
}

// shouldThin reports whether a longer trace is worth a smaller sample.
func (t *trace) shouldThin(c contents, settings *Settings) bool {
	// Judgements. A simulated cache of ample objects gains what the real one would, to within a tenth. One
	// of few is still better than a trace in which no copy lives out a few TTLs.
	const ample, few, lifetimes = 1500, 300, 16
	// A request's number has 32 bits.
	spansTooMany := t.records[len(t.records)-1].request-t.start > 1<<30
	if spansTooMany || settings.Horizon > 0 && t.duration().Seconds()*keptShare*keptShare > settings.Horizon.Seconds() {
		return false
	}
	return c.resident > ample || c.resident > few && t.duration().Seconds() < lifetimes*c.usualTTL
}

func (t *trace) thin(meanLogged float32) {
	// An object of up to so many times the mean size is sampled like any other, since the sizes
	// on its lines may differ. A larger one would fill too much of a sampled cache.
	const ordinary = 8
	t.sampler.Slope = keptShare * min(t.sampler.Slope, t.sampler.Floor/(ordinary*meanLogged))
	t.sampler.Floor *= keptShare
	var units sampledUnits
	t.retain(func(_ int, r *record) bool {
		a := t.addressOf(r)
		t.unitsOf(&a, r.logged, &units)
		return units.count > 0
	})
}

func (t *trace) dropOldest() {
	dropped := len(t.records) - int(keptShare*float64(len(t.records)))
	t.start = t.records[dropped-1].request
	t.retain(func(i int, _ *record) bool { return i >= dropped })
}

// isSparse reports a sampled trace that has few records of the last horizon.
func (t *trace) isSparse(now sample.Tick, settings *Settings) bool {
	isSampled := t.sampler.Floor < 1 && t.len() > 0
	if settings.Horizon == 0 || !isSampled || now-t.timeOf(0) <= settings.Horizon {
		return false
	}
	const sparse = 32 // a judgement
	few := settings.Records / sparse
	return t.len() <= few || now-t.timeOf(t.len()-few) > settings.Horizon
}

// repeats lets a trace leave out the requests that hit in any cache, because their key has only just been
// recorded. Popular keys would otherwise take most of it. Only a trace that has been full needs to.
type repeats struct {
	cells    []repeatCell
	recorded uint32 // counts the records
	nearby   uint32 // a key is recorded again after so many others, to keep its place in the order of eviction
}

type repeatCell struct {
	unit     uint32
	recorded uint32
	until    sample.Tick
	passed   bool
}

// Judgements: no request moves by more than these parts of a copy's lifetime, or of its way to eviction.
const lifetimeParts, turnoverParts = 16, 8

const repeatCells = 2048

func (t *trace) isRedundant(sampled *sampledUnits, outcome accesslog.Outcome, now sample.Tick) bool {
	if t.repeats.cells == nil || sampled.hasToday && outcome.Fetched() {
		return false
	}
	for _, unit := range sampled.units[:sampled.count] {
		cell := &t.repeats.cells[unit%repeatCells]
		// A pass leaves no copy for today's next lookup to hit.
		followsPass := cell.passed && outcome != accesslog.Pass
		if followsPass || cell.unit != uint32(unit>>32) || t.repeats.recorded-cell.recorded >= t.repeats.nearby ||
			int32(cell.until-now) <= 0 {
			return false
		}
	}
	return true
}

func (t *trace) noteRecorded(r *record, sampled *sampledUnits, settings *Settings) {
	if t.isComplete() {
		return
	}
	if t.repeats.cells == nil {
		t.repeats.cells = make([]repeatCell, repeatCells)
	}
	t.repeats.recorded++
	until := r.time + min(r.life.TTL, settings.Inactive)/lifetimeParts
	for _, unit := range sampled.units[:sampled.count] {
		t.repeats.cells[unit%repeatCells] = repeatCell{
			unit: uint32(unit >> 32), recorded: t.repeats.recorded, until: until, passed: r.outcome == accesslog.Pass,
		}
	}
}
