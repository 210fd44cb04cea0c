package accesslog

import (
	"bytes"
	"slices"
)

// inferredCombined describes the combined format with a cache status at its end, as inferCombined finds it.
const inferredCombined = `$_ [$time_local] "$request" $status $body_bytes_sent "$http_referer" ` +
	`"$http_user_agent" $cache`

// combinedClock returns the state of the shortcut below, or nil where it does not apply.
func (s settings) combinedClock(f *format) *timeLayout {
	if len(s.fields)+len(s.key)+len(s.filter) > 0 || !f.escaped {
		return nil
	}
	spellsIt := func(d *Dialect) bool { return d.Combined != nil && d.Combined.MatchString(f.description) }
	if f.description != inferredCombined && !slices.ContainsFunc(s.dialects, spellsIt) {
		return nil
	}
	return &timeLayout{verbs: LocalLayout}
}

// readCombined is a shortcut for the most common line of the most common format,
// a GET, at half the cost. It takes the cache status from the line's end, and so
// seldom looks at the user agent. What it calls malformed goes the general way.
func (r *reader) readCombined(line []byte, request *Request, text *[]byte) verdict {
	const beforeURL, afterURL = `] "GET `, ` HTTP/1.1" 200 `
	rest := line[bytes.IndexByte(line, '[')+1:]
	time, width := r.combined.parse(rest)
	rest = rest[width:]
	if width == 0 || len(rest) < len(beforeURL) || string(rest[:len(beforeURL)]) != beforeURL {
		return malformed
	}
	rest = rest[len(beforeURL):]
	urlEnd := bytes.IndexByte(rest, '"') - len(" HTTP/1.1")
	if urlEnd <= 0 || len(rest) < urlEnd+len(afterURL) {
		return malformed
	}
	between := (*[len(afterURL)]byte)(rest[urlEnd:])
	status, width := leadingDigits(between[11:14], 3)
	if string(between[:6]) != " HTTP/" || between[8] == '\\' || between[10] != ' ' || width != 3 || between[14] != ' ' {
		return malformed
	}
	var asked target // a literal would be built apart and then copied, which takes a tenth of the time
	asked.method, asked.url = methodGet, rest[:urlEnd]
	rest = rest[urlEnd+len(afterURL):]
	sent, width := leadingDigits(rest, 15)
	space := bytes.LastIndexByte(rest, ' ')
	if width == 0 || space < width+len(` "" ""`) || string(rest[width:width+2]) != ` "` || rest[space-1] != '"' {
		return malformed
	}
	logged := r.words.find(rest[space+1:])
	if asked.url[0] != '/' {
		asked.splitHost()
	}
	if logged == nil || len(asked.url) == 0 || asked.url[0] != '/' {
		return malformed
	}
	request.clear()
	request.Time = time
	request.Status = uint16(status)
	request.Bytes = sent
	request.Outcome = logged.Outcome
	request.Flags = logged.Flags
	r.readKey(nil, &asked, request, text)
	if !r.route(&blankRow, &asked, request, text) {
		return filtered
	}
	if readsAgent(request) {
		request.Agent = shortHash(agentAtEnd(rest[:space-1]), 0)
	}
	if !logged.Outcome.Served() {
		r.explain(&blankRow, &asked, request)
	}
	return accepted
}

var (
	methodGet = []byte("GET")
	// blankRow stands for the fields that the shortcut does not cut out. It is never written.
	blankRow row
)
