package nginx

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// A bucket is an entry of split_clients. It takes the hashes below its limit that no earlier one has.
type bucket struct {
	limit uint64
	value expression
}

// addSplit reads split_clients, which is the usual way to spread a cache over several disks.
func (s *survey) addSplit(d directive) {
	m := &mapping{subject: s.variables.parse(d.args[0], nil)}
	var limit uint64
	for _, entry := range d.block {
		percent, err := strconv.ParseFloat(strings.TrimSuffix(entry.name, "%"), 64)
		if err != nil || !(percent >= 0 && percent <= 100) {
			limit = math.MaxUint32 + 1 // an asterisk takes the rest
		} else {
			limit += uint64(math.Round(100*percent)) * math.MaxUint32 / 10000
		}
		literal := part{literal: []byte(strings.Join(entry.args, ""))}
		m.buckets = append(m.buckets, bucket{limit, expression{parts: []part{literal}}})
	}
	if split := s.variables.assign(d.args[1], nil, m.subject.variables()); split.kind == assignedVariable {
		split.kind = mappedVariable
		split.mapping = m
	}
}

func (m *mapping) bucketOf(subject []byte) *expression {
	hash := uint64(murmurHash2(subject))
	for i := range m.buckets {
		if hash < m.buckets[i].limit {
			return &m.buckets[i].value
		}
	}
	return &m.otherwise
}

// murmurHash2 is Austin Appleby's 32-bit MurmurHash2 with the seed 0, which split_clients uses.
func murmurHash2(data []byte) uint32 {
	const multiplier = 0x5bd1e995
	hash := uint32(len(data))
	for ; len(data) >= 4; data = data[4:] {
		word := binary.LittleEndian.Uint32(data) * multiplier
		hash = hash*multiplier ^ (word^word>>24)*multiplier
	}
	for i, c := range data {
		hash ^= uint32(c) << (8 * i)
	}
	if len(data) > 0 {
		hash *= multiplier
	}
	hash = (hash ^ hash>>13) * multiplier
	return hash ^ hash>>15
}
