package advice

import (
	"slices"
	"sync/atomic"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// The limits of a trace's size.
const (
	MinRecords = 4096                // a judgement: fewer say too little
	MaxRecords = sample.MaxSlots - 2 // each record's object needs a sample.Slot
)

// record is a sampled request, with what was known of its object then.
type record struct {
	summary
	key        uint64
	variant    accesslog.Variant
	time       sample.Tick
	life       sample.Life
	fetch      sample.Fetch
	size, body float32 // as in sample.Access
	logged     float32 // the largest size on its line

	firstParameter uint32 // in trace.parameters
	parameterCount uint8
}

// trace is the latest requests for the keys of a sample, whose rate falls as the log grows.
type trace struct {
	// Only one of these holds anything. Whatever reads the records unpacks them first.
	records []record
	packed  packedRecords

	parameters []parameter
	start      uint32 // the number of the last request before it
	sampler    sample.Sampler
	dropped    []nameID // the parameters that a second sample is drawn without
	salt       uint64
	hashed     bool

	timesFull int
	// readers counts the unsolved snapshots of the records and the parameters, which may then only be appended to.
	readers *atomic.Int32
	repeats repeats
}

func (t *trace) addressOf(r *record) address {
	parameters := t.parameters[r.firstParameter:][:r.parameterCount]
	return address{key: r.key, path: r.path, parameters: parameters, variant: r.variant}
}

// priorityOf says which samples a unit is in. size is the largest on its line.
func (t *trace) priorityOf(unit uint64, size float32) sample.Priority {
	return sample.Priority{Draw: sample.Uniform(sample.Mix(unit ^ t.salt)), Size: size}
}

// weightOf returns how many requests a record stands for in a sample, or 0 if it is not in that one.
func (t *trace) weightOf(a *address, r *record, d drawing) float64 {
	priority := t.priorityOf(a.unit(d, t.hashed), r.logged)
	if !t.sampler.Takes(priority) {
		return 0
	}
	return float64(t.sampler.Weight(priority))
}

// drawings are all that a change can sample by. The first is today's.
var drawings = [...]drawing{
	{}, {withoutVariant: true},
	{byURL: true, withoutDropped: true}, {byURL: true, withoutDropped: true, withoutVariant: true},
	{byURL: true}, {byURL: true, withoutVariant: true},
}

// sampledUnits are those of an address that are in the sample.
type sampledUnits struct {
	units    [len(drawings)]uint64
	count    int
	hasToday bool
}

func (t *trace) unitsOf(a *address, size float32, into *sampledUnits) {
	into.count = 0
	into.hasToday = false
	if !t.hashed && len(a.parameters) == 0 && wordOf(&a.variant) == 0 { // most lines: every drawing goes by the path
		if t.sampler.Takes(t.priorityOf(a.path, size)) {
			into.units[0] = a.path
			into.count = 1
			into.hasToday = true
		}
		return
	}
	distinct := drawings[:]
	switch {
	case t.hashed:
	case len(a.parameters) > 0:
		distinct = drawings[:4]
	default:
		distinct = drawings[:2]
	}
	step := 1
	if a.variant == (accesslog.Variant{}) {
		step = 2
	}
	for i := 0; i < len(distinct); i += step {
		unit := a.unit(distinct[i], t.hashed)
		if t.sampler.Takes(t.priorityOf(unit, size)) && !slices.Contains(into.units[:into.count], unit) {
			into.units[into.count] = unit
			into.count++
			into.hasToday = into.hasToday || i == 0
		}
	}
}

func (t *trace) add(r record, parameters []parameter, limit int) {
	r.firstParameter = uint32(len(t.parameters))
	r.parameterCount = uint8(len(parameters))
	if len(t.records) > 0 || !t.packed.add(r, limit) {
		t.unpack(limit)
		t.records = append(sample.WithRoom(t.records, 1, limit), r)
	}
	t.parameters = append(
		sample.WithRoom(t.parameters, len(parameters), parametersPerRecord*limit+maxParameters),
		parameters...)
}

// parametersPerRecord is a judgement. A site with more of them has a shorter trace.
const parametersPerRecord = 2

func (t *trace) isFull(limit int) bool {
	return t.len() >= limit || len(t.parameters) >= parametersPerRecord*limit
}

// isComplete reports that the trace has every lookup since its start.
func (t *trace) isComplete() bool { return t.timesFull == 0 }

// duration is the log time that the trace spans.
func (t *trace) duration() sample.Tick { return t.records[len(t.records)-1].time - t.records[0].time }

// own makes sure that no snapshot reads what is about to be changed.
func (t *trace) own() {
	if t.readers != nil && t.readers.Load() > 0 {
		t.records = append(make([]record, 0, cap(t.records)), t.records...)
		t.parameters = append(make([]parameter, 0, cap(t.parameters)), t.parameters...)
		t.readers = nil
	}
}

// retain keeps some of the records, in place.
func (t *trace) retain(keep func(i int, r *record) bool) {
	t.own()
	records, parameters := t.records[:0], t.parameters[:0]
	for i := range t.records {
		if r := &t.records[i]; keep(i, r) {
			own := t.addressOf(r).parameters
			r.firstParameter = uint32(len(parameters))
			parameters = append(parameters, own...)
			records = append(records, *r)
		}
	}
	t.records = records
	t.parameters = parameters
}

func (t *trace) restart(sampler sample.Sampler, request uint32) {
	t.records = nil
	t.packed = packedRecords{}
	t.parameters = nil
	t.readers = nil
	t.start = request
	t.sampler = sampler
	t.repeats = repeats{}
}
