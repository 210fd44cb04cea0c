package advice

import (
	"math"
	"math/bits"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// packedRecords holds a small site's records in a seventh of the memory, and loses nothing. Its requests repeat each
// other in all but their times, so what they share is kept once. Its lists are only appended to.
type packedRecords struct {
	stamps    []stamp
	templates []record // without what a stamp holds
	index     []uint16 // of the templates, from 1; open addressing
}

// A stamp is what tells a record from its template.
type stamp struct {
	time       sample.Tick
	request    uint32
	originTime float32
	template   uint16
}

// mostTemplates is a judgement. They take a sixth of what a full trace does, and still fit the processor's cache.
const mostTemplates = 8192

// add reports false, and adds nothing, if the records have become too varied.
func (p *packedRecords) add(r record, limit int) bool {
	own := stamp{time: r.time, request: r.request, originTime: r.originTime}
	r.time, r.request, r.originTime, r.firstParameter = 0, 0, 0, 0
	if 2*len(p.templates) >= len(p.index) {
		p.growIndex()
	}
	cell := p.cellOf(&r)
	if *cell == 0 {
		if len(p.templates) == mostTemplates {
			return false
		}
		p.templates = append(sample.WithRoom(p.templates, 1, mostTemplates), r)
		*cell = uint16(len(p.templates))
	}
	own.template = *cell - 1
	p.stamps = append(sample.WithRoom(p.stamps, 1, limit), own)
	return true
}

// cellOf returns a template's cell in the index, or else the empty one that it would get.
func (p *packedRecords) cellOf(template *record) *uint16 {
	for at := template.hash(); ; at++ {
		cell := &p.index[at&uint64(len(p.index)-1)]
		if *cell == 0 || p.templates[*cell-1] == *template {
			return cell
		}
	}
}

// hash covers all in which the records of one key can differ without end.
func (r *record) hash() (hash uint64) {
	for _, word := range [...]uint64{
		r.key, r.path, wordOf(&r.variant),
		uint64(r.query)<<32 | uint64(r.facts),
		uint64(r.cookies)<<32 | uint64(r.status)<<8 | uint64(r.outcome),
		uint64(r.life.TTL)<<32 | uint64(r.life.Grace^r.life.Keep<<16),
		uint64(r.fetch.Age)<<32 | uint64(r.part.host),
		uint64(math.Float32bits(r.sent))<<32 | uint64(math.Float32bits(r.size+r.logged)),
	} {
		hash = bits.RotateLeft64(hash, 29)*0x9e3779b97f4a7c15 + word
	}
	return sample.Mix(hash)
}

func (p *packedRecords) growIndex() {
	const leastCells = 256
	p.index = make([]uint16, max(2*len(p.index), leastCells))
	for i := range p.templates {
		*p.cellOf(&p.templates[i]) = uint16(i + 1)
	}
}

// pack is for a trace that is done with its records. It leaves those of a large site as they are.
func (t *trace) pack(limit int) {
	var packed packedRecords
	for i := range t.records {
		if !packed.add(t.records[i], limit) {
			return
		}
	}
	t.records = nil
	t.packed = packed
}

// Unpack makes the records readable. It is exported for the engine's tests, which compare states field by field.
func (t *trace) Unpack() { t.unpack(t.len()) }

// unpack makes the records readable, in a list with room for so many.
func (t *trace) unpack(room int) {
	if len(t.packed.stamps) == 0 {
		return
	}
	t.records = make([]record, len(t.packed.stamps), max(room, len(t.packed.stamps)))
	var parameters uint32
	for i, own := range t.packed.stamps {
		r := &t.records[i]
		*r = t.packed.templates[own.template]
		r.time, r.request, r.originTime, r.firstParameter = own.time, own.request, own.originTime, parameters
		parameters += uint32(r.parameterCount)
	}
	t.packed = packedRecords{}
}

// len returns the number of records, whether they are packed or not.
func (t *trace) len() int { return len(t.records) + len(t.packed.stamps) }

// timeOf returns the time of a record, whether it is packed or not.
func (t *trace) timeOf(i int) sample.Tick {
	if len(t.records) > 0 {
		return t.records[i].time
	}
	return t.packed.stamps[i].time
}
