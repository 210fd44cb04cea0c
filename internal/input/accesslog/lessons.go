package accesslog

import (
	"bytes"
	"slices"
)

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
	defer func() { p.survived(recover()) }()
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
