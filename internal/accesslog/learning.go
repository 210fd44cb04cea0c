package accesslog

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/config"
)

const (
	// lookAheadLines are searched for a cache status before the first is read,
	// because a log often begins with health checks, whose status is a dash.
	lookAheadLines = 1000
	// Past those, every recheckInterval-th line is searched.
	recheckInterval = 512
	// patience is the number of failures in a row after which a format that
	// logs less replaces the current one. One that logs as much does so at once.
	patience = 100
)

// learn looks closer at a line that failed, or that may tell the server.
func (p *Parser) learn(result verdict, request *Request, text *[]byte) verdict {
	if result == malformed {
		p.failures++
		return p.retry(request, text)
	}
	p.failures = 0
	p.unsettled++
	if p.reader.format.inferred && (p.unsettled <= lookAheadLines || p.unsettled%recheckInterval == 0) {
		p.findCacheStatus()
		return p.readRow(request, text)
	}
	if p.tellServer() {
		return p.readRow(request, text)
	}
	return result
}

// findCacheStatus infers the format anew, and keeps it if this line shows a cache status.
func (p *Parser) findCacheStatus() {
	if proposed := inferCombined(p.row.line); proposed != nil && proposed.scanner.scan(&p.row) {
		if candidate, err := p.settings.newReader(proposed, p.reader.layout.Server); err == nil && candidate.teller(&p.row) != "" {
			p.adopt(candidate)
		}
	}
}

// retry reads a failed line in the format that it seems to have.
func (p *Parser) retry(request *Request, text *[]byte) verdict {
	line, mismatch := p.row.line, p.row.problem
	candidate, isHeader, err := p.propose()
	switch {
	case candidate != nil && isHeader:
		p.adopt(candidate)
		return ignored
	case candidate != nil && candidate.read(&p.row, request, text) != malformed:
		p.adopt(candidate)
		return p.readRow(request, text)
	case err == nil && holdsNoRequest(line):
		return ignored
	case err != nil && (p.reader == nil || isHeader):
		p.problem = err
	case p.reader == nil:
		p.problem = p.row.problem
	default:
		p.problem = mismatch
	}
	return malformed
}

// propose returns a reader for the current line that may replace the current one, or nil.
func (p *Parser) propose() (candidate *reader, isHeader bool, err error) {
	if p.family == nil {
		return nil, false, nil
	}
	p.row.fail(0, "", familyExpectations[strings.ToLower(strings.TrimSpace(cmp.Or(p.cache.Format, "auto")))])
	proposed, isHeader := p.family(p.row.line, p.settings)
	if proposed == nil || !isHeader && !proposed.scanner.scan(&p.row) {
		return nil, false, nil
	}
	if candidate, err = p.settings.newReader(proposed, p.serverOf(proposed)); err != nil {
		return nil, isHeader, err
	}
	if current := p.reader; current != nil && p.failures < patience {
		_, isTable := current.format.scanner.(*tableScanner)
		guessed := current.format.inferred && proposed.inferred && p.told == "" && current.has(cacheRole)
		// A row that does not fit its header is an error, not a new table.
		if isTable && proposed.trace && !isHeader || !(isTable && isHeader) && !guessed && !candidate.layout.Fields.Has(current.layout.Fields) {
			return nil, false, nil
		}
	}
	return candidate, isHeader, nil
}

func (p *Parser) adopt(candidate *reader) {
	p.reader, p.failures, p.lessons, p.told = candidate, 0, nil, ""
	p.noteLesson()
	if _, isTable := candidate.format.scanner.(*tableScanner); isTable {
		p.told = candidate.format.server
	} else {
		p.tellServer()
	}
}

// serverOf is the server to assume before a cache status tells it.
func (p *Parser) serverOf(f *format) config.Server {
	if server := cmp.Or(p.cache.Server, f.server, p.told); server != "" {
		return server
	}
	switch {
	case f.inferred && bytes.Contains(p.row.line, []byte(`"GET http://`)): // as only varnishncsa writes it
		return config.Varnish
	case f.bestColumn(cacheRole, p.settings) != emptyColumn:
		return config.Nginx
	}
	return config.Generic
}

// tellServer takes the server from the scanned row's cache status, and reports whether it had one.
func (p *Parser) tellServer() bool {
	if p.told = p.reader.teller(&p.row); p.told == "" {
		return false
	}
	return p.rebuild() == nil
}

// teller returns the server whose cache status the row shows, if any.
func (r *reader) teller(row *row) config.Server {
	status := parseCacheStatus(r.value(row, cacheRole))
	if status.outcome == Unlogged || status.dialect == anyDialect {
		return ""
	}
	// CDNs borrow the words of both servers.
	switch canonical(r.format.columns[r.columns[cacheRole]].name) {
	case "cachestate", "cachecachestatus", "responsecache", "xedgeresulttype":
		return config.Generic
	}
	return dialectServers[status.dialect]
}

// rebuild makes the reader anew, after its format or the server has changed.
func (p *Parser) rebuild() error {
	rebuilt, err := p.settings.newReader(p.reader.format, p.serverOf(p.reader.format))
	if err == nil {
		p.reader = rebuilt
		p.noteLesson()
	}
	return err
}

// LookAhead learns from the first lines before any of them is read. Parse does so by itself.
func (p *Parser) LookAhead(lines []byte) {
	if p.lookedOn || len(lines) == 0 {
		return
	}
	p.lookedOn = true
	scout, _ := NewParser(p.cache)
	for range lookAheadLines {
		var line []byte
		line, lines = nextLine(lines)
		if scout.study(line); scout.told != "" {
			if !scout.reader.format.trace { // whose header comes first anyway
				p.Recall(scout.lessons)
			}
			return
		}
	}
}

func (p *Parser) study(line []byte) {
	if len(line) > 0 && len(line) <= MaxLineLength {
		p.parseLine(line, new(Request), new([]byte))
	}
}

// maxLessons bounds the lines kept of a JSON log whose names keep changing.
const maxLessons = 32

func (p *Parser) noteLesson() {
	if count := len(p.lessons); count == 0 || count < maxLessons && !bytes.Equal(p.lessons[count-1], p.row.line) {
		p.lessons = append(slices.Clip(p.lessons), bytes.Clone(p.row.line))
	}
}

// Lessons returns the lines from which the format and the server were learned,
// such as a header. The slice is never changed afterwards.
func (p *Parser) Lessons() [][]byte { return p.lessons }

// Recall teaches a new parser what an earlier one learned, so that it can start in the middle of a log.
func (p *Parser) Recall(lessons [][]byte) {
	for _, line := range lessons {
		p.study(line)
	}
	p.lookedOn, p.problem = p.lookedOn || p.told != "", nil
}
