package advice

import (
	"maps"
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/parts"
	"github.com/hitcurve/hitcurve/internal/state"
)

// Persist visits the advisor, but for its settings.
func (a *Advisor) Persist(c *state.Codec) {
	state.Int(c, "requests", &a.requests)
	a.trace.persist(c.In("trace"))
	state.Slice(c, "origin", &a.origin.requests, MaxRecords, (*originRequest).persist)
	state.Int(c, "origin_offered", &a.origin.offered)
	state.Int(c, "origin_stride", &a.origin.stride)
	c.Require(a.origin.stride > 0 && a.origin.stride&(a.origin.stride-1) == 0, "stride")
	a.names.parameters.persist(c, "parameter_names")
	a.names.folders.persist(c, "folder_names")
}

func (t *trace) persist(c *state.Codec) {
	if c.Reading() {
		defer t.pack(MaxRecords)
	} else {
		t = new(*t) // the trace itself stays packed
		t.Unpack()
	}
	var parameters uint32
	state.Slice(c, "records", &t.records, MaxRecords, func(r *record, c *state.Codec) {
		r.persist(c)
		if c.Reading() { // a snapshot may be reading them while they are written
			r.firstParameter = parameters
		}
		parameters += uint32(r.parameterCount)
	})
	state.Slice(c, "parameters", &t.parameters, parametersPerRecord*MaxRecords+maxParameters,
		func(p *parameter, c *state.Codec) {
			state.Int(c, "name", &p.name)
			state.Int(c, "whole", &p.whole)
		})
	c.Require(int(parameters) == len(t.parameters), "parameters")
	state.Int(c, "start", &t.start)
	t.sampler.Persist(c.In("sampler"))
	state.Slice(c, "dropped", &t.dropped, maxNames, func(id *nameID, c *state.Codec) { state.Int(c, "name", id) })
	state.Int(c, "times_full", &t.timesFull)
	state.Slice(c, "repeats", &t.repeats.cells, repeatCells, (*repeatCell).persist)
	c.Require(t.repeats.cells == nil || len(t.repeats.cells) == repeatCells, "repeats")
	state.Int(c, "recorded", &t.repeats.recorded)
	state.Int(c, "nearby", &t.repeats.nearby)
}

func (r *record) persist(c *state.Codec) {
	state.Int(c, "key", &r.key)
	state.IntArray(c, "variant", r.variant[:])
	state.Int(c, "time", &r.time)
	r.life.Persist(c.In("life"))
	state.Int(c, "age", &r.fetch.Age)
	state.Int(c, "chunk", &r.fetch.Chunk)
	state.Int(c, "overlap", &r.fetch.Overlap)
	state.Int(c, "store", &r.fetch.Store)
	state.Float(c, "size", &r.size)
	state.Float(c, "body", &r.body)
	state.Float(c, "logged", &r.logged)
	r.summary.persist(c)
	state.Int(c, "parameter_count", &r.parameterCount)
	c.Require(r.outcome <= accesslog.Pass && r.size > 0, "record")
}

func (r *originRequest) persist(c *state.Codec) {
	state.Float(c, "weight", &r.weight)
	r.summary.persist(c)
	c.Require(r.weight >= 1, "weight")
}

func (r *summary) persist(c *state.Codec) {
	state.Int(c, "path", &r.path)
	state.Int(c, "query_shape", &r.query)
	state.Int(c, "request", &r.request)
	state.Float(c, "sent", &r.sent)
	state.Float(c, "origin_time", &r.originTime)
	r.part.persist(c)
	state.Int(c, "cookies", &r.cookies)
	state.Int(c, "facts", &r.facts)
	state.Int(c, "status", &r.status)
	state.Int(c, "outcome", &r.outcome)
}

func (p *part) persist(c *state.Codec) {
	state.Int(c, "host", &p.host)
	state.Int(c, "folder", &p.folder)
	state.Int(c, "extension", &p.extension)
	c.Require(int(p.extension) < parts.Extensions, "extension")
}

func (r *repeatCell) persist(c *state.Codec) {
	state.Int(c, "unit", &r.unit)
	state.Int(c, "recorded", &r.recorded)
	state.Int(c, "until", &r.until)
	state.Bool(c, "passed", &r.passed)
}

func (d *dictionary) persist(c *state.Codec, name string) {
	texts := slices.Sorted(maps.Values(*d))
	state.Slice(c, name, &texts, maxNames, func(text *string, c *state.Codec) { state.Text(c, "text", text) })
	if c.Reading() {
		for _, text := range texts {
			d.note(parts.IDOf([]byte(text)), []byte(text))
		}
	}
}
