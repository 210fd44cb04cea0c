package accesslog

import "bytes"

// maxJSONDepth is the deepest nesting that is read.
const maxJSONDepth = 16

// A jsonScanner reads one object a line. Servers write every line from one
// template, so it remembers the text between the last line's values, and only
// looks at names when a line differs. It forgives what hand-made templates get
// wrong: trailing commas, missing or zero-padded numbers, lists without quotes.
type jsonScanner struct {
	format  *format
	wanted  func(name string) bool
	columns map[string]uint8
	// prefixed lines have a syslog daemon's or a container runtime's text before the object.
	prefixed bool

	sample  []byte // the line that members were learned from
	members []jsonMember
	ending  []byte
	path    []byte // scratch: the name of the current value, as in request.uri
}

type jsonMember struct {
	before []byte
	column uint8
	quoted bool
}

// maxJSONNames bounds the memory for logs whose names come from requests.
const maxJSONNames = 1024

// jsonFormat gains a column whenever a line brings a new name that is wanted.
func jsonFormat(wanted func(name string) bool, prefixed bool) *format {
	compiled := &format{description: "JSON", escaped: true}
	compiled.scanner = &jsonScanner{format: compiled, wanted: wanted, columns: map[string]uint8{}, prefixed: prefixed}
	return compiled
}

func (s *jsonScanner) scan(row *row) bool {
	start := 0
	if s.prefixed {
		start = max(bytes.IndexByte(row.line, '{'), 0)
	}
	return s.matchSample(row, start) || s.learn(row, start)
}

var endsBareValue = newCharset(`,}]"{[`)

func (s *jsonScanner) matchSample(row *row, at int) bool {
	line := row.line
	for i := range s.members {
		member := &s.members[i]
		if !bytes.HasPrefix(line[at:], member.before) {
			return false
		}
		start := at + len(member.before)
		at = start
		if !member.quoted {
			for at < len(line) && !endsBareValue[line[at]] {
				at++
			}
			row.spans[member.column] = bareValue(line, start, at)
			continue
		}
		if !hasAt(line, at, `"`) {
			if at = closingQuote(line, start); at < 0 {
				return false
			}
		}
		row.spans[member.column] = span{int32(start), int32(at)}
	}
	return len(s.members) > 0 && bytes.Equal(line[at:], s.ending)
}

func bareValue(line []byte, start, end int) span {
	for end > start && line[end-1] == ' ' {
		end--
	}
	if string(line[start:end]) == "null" {
		end = start
	}
	return span{int32(start), int32(end)}
}

// learn reads a line in full, and makes it the sample.
func (s *jsonScanner) learn(row *row, start int) bool {
	clear(row.spans[:len(s.format.columns)])
	s.sample, s.members, s.path = append(s.sample[:0], row.line...), s.members[:0], s.path[:0]
	walk := jsonWalk{scanner: s, row: row, at: start, valueEnd: start}
	if !walk.line() {
		s.members = s.members[:0]
		return false
	}
	s.ending = s.sample[walk.valueEnd:]
	return true
}

func (s *jsonScanner) columnOf(path []byte) uint8 {
	if known, ok := s.columns[string(path)]; ok {
		return known
	}
	name, index := string(path), uint8(ignoredColumn)
	if len(s.format.columns) < maxColumns && s.wanted(name) {
		index = uint8(len(s.format.columns))
		s.format.columns = append(s.format.columns, columnNamed(name))
	}
	if index != ignoredColumn || len(s.columns) < maxJSONNames && len(name) < 256 {
		s.columns[name] = index
	}
	return index
}
