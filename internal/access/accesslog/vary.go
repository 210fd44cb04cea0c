package accesslog

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"
)

// Matching is how a server compares the values of a request header that Vary names.
type Matching uint8

// The ways to compare.
const (
	Exactly     Matching = iota
	AsList               // spaces and commas only separate
	AlwaysEqual          // one copy serves every value
)

// variantPlaces are the headers that have a place of their own in a Variant.
var variantPlaces = []string{"acceptencoding", "useragent", "cookie"}

var (
	// headerSpelling matches the names that say that a field is a request header, or a hash of one.
	headerSpelling = regexp.MustCompile(
		`^(?:%\{(.+)\}i|cs\((.+)\)|\$?(?:hashed_)?http[_.-]?(.+)|(?:req\w*[_.-])?headers?[_.-](.+)|(x[_-].+))$`)
	// bareHeaders are known by their names alone.
	bareHeaders = map[string]string{
		"accept": "accept", "acceptencoding": "acceptencoding", "acceptlanguage": "acceptlanguage",
		"useragent": "useragent", "agent": "useragent", "ua": "useragent", "cookie": "cookie", "origin": "origin",
	}
)

// requestHeaderIn returns the canonical name of the request header that a field holds, or "".
func requestHeaderIn(field string) string {
	if parts := headerSpelling.FindStringSubmatch(strings.ToLower(field)); parts != nil {
		return canonical(strings.Join(parts[1:], ""))
	}
	return bareHeaders[canonical(field)]
}

// A loggedHeader is a request header that the format has.
type loggedHeader struct {
	name     string // canonical
	column   uint8
	place    int // in a Variant
	matching Matching
}

// varying is what a reader needs to tell variants apart.
type varying struct {
	logged []loggedHeader
	agent  uint8 // the column of the user agent

	// Neighbouring lines mostly have the same Vary.
	lastVary   []byte
	named      []loggedHeader // by lastVary
	onLanguage bool           // of the headers that share the last place, it names Accept-Language alone
	onUnlogged bool           // it names a header that is not among the logged ones
	scratch    []byte
}

func (r *reader) planVariants() {
	r.varying.agent = emptyColumn
	for i, column := range r.format.columns {
		for _, name := range []string{requestHeaderIn(column.name), requestHeaderIn(column.label)} {
			if name == "" ||
				slices.ContainsFunc(r.varying.logged, func(h loggedHeader) bool { return h.name == name }) {
				continue
			}
			header := loggedHeader{name: name, column: uint8(i), matching: r.dialect.VaryMatching[name]}
			header.place = slices.Index(variantPlaces, name)
			if header.place < 0 {
				header.place = OtherPlace
			}
			r.varying.logged = append(r.varying.logged, header)
			if name == "useragent" {
				r.varying.agent = header.column
			}
		}
	}
}

// readVariant hashes the request headers that the response's Vary names.
func (r *reader) readVariant(row *row, request *Request) {
	v := &r.varying
	if vary := r.value(row, VaryRole); !bytes.Equal(vary, v.lastVary) {
		v.takeVary(vary)
	}
	if v.onLanguage {
		request.Flags |= VariesOnLanguage
	}
	if v.onUnlogged {
		request.Flags |= VariesOnUnlogged
	}
	for _, header := range v.named {
		value := row.value(header.column)
		if isUnset(value) {
			value = nil
		} else if header.matching == AsList {
			v.scratch = appendList(v.scratch[:0], value)
			value = v.scratch
		}
		request.Variant[header.place] = shortHash(value, request.Variant[header.place])
	}
}

func (v *varying) takeVary(vary []byte) {
	v.lastVary = append(v.lastVary[:0], vary...)
	v.scratch = append(v.scratch[:0], ',')
	for _, c := range vary {
		if c != ' ' && c != '-' && c != '_' {
			v.scratch = append(v.scratch, lower(c))
		}
	}
	v.named = v.named[:0]
	sharing := 0
	for _, header := range v.logged {
		if header.matching != AlwaysEqual && listHas(v.scratch, header.name) {
			v.named = append(v.named, header)
			if header.place == OtherPlace {
				sharing++
			}
		}
	}
	v.onUnlogged = !isUnset(vary) && bytes.Count(v.scratch, []byte{','}) > len(v.named)
	v.onLanguage = sharing == 1 &&
		slices.ContainsFunc(v.named, func(header loggedHeader) bool { return header.name == "acceptlanguage" })
}

// listHas reports whether name is an item of a list that has a comma before each.
func listHas(list []byte, name string) bool {
	for at, c := range list {
		end := at + 1 + len(name)
		if c == ',' && hasAt(list, at+1, name) && (end == len(list) || list[end] == ',') {
			return true
		}
	}
	return false
}

var listSeparators = newCharset(" ,")

// appendList appends the items of a list, with a comma after each.
func appendList(to, list []byte) []byte {
	for {
		list = list[listSeparators.run(list):]
		if len(list) == 0 {
			return to
		}
		width := listSeparators.until(list)
		to = append(append(to, list[:width]...), ',')
		list = list[width:]
	}
}

// shortHash is never 0.
func shortHash(value []byte, seed uint16) uint16 {
	return max(uint16(xxh3.HashSeed(value, uint64(seed))), 1)
}

// readsAgent picks a fixed quarter of the keys, which is evidence enough at a quarter of the cost.
func readsAgent(request *Request) bool { return request.Key>>62 == 0 }

// agentAtEnd returns the last quoted value of text, which ends just before its closing quote.
func agentAtEnd(text []byte) []byte {
	start := 0
	for searched := 0; ; { // from the front, since a search from the back takes a byte at a time
		skipped := bytes.IndexByte(text[searched:], '"')
		if skipped < 0 {
			return text[start:]
		}
		quote := searched + skipped
		searched = quote + 1
		if quote == 0 || text[quote-1] != '\\' {
			start = searched
		}
	}
}
