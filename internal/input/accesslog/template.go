package accesslog

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// A piece is a variable of a log format, with the literal text after it.
type piece struct {
	column
	shape   shape
	isUsers bool // defined by the user, so that only its label can say what it means
	after   string
}

// A pattern is a log format, parsed: a literal, then variables and literals in turn.
type pattern struct {
	prefix string
	pieces []piece
}

func (p *pattern) addLiteral(literal string) {
	if len(p.pieces) == 0 {
		p.prefix += literal
	} else {
		p.pieces[len(p.pieces)-1].after += literal
	}
}

// before returns the literal in front of piece i.
func (p *pattern) before(i int) string {
	if i == 0 {
		return p.prefix
	}
	return p.pieces[i-1].after
}

func (p *pattern) String() string {
	var text strings.Builder
	text.WriteString(p.prefix)
	for _, piece := range p.pieces {
		text.WriteString(piece.name + piece.after)
	}
	return text.String()
}

// compile makes a format. Where values are escaped, a quote cannot be part of one.
func (p *pattern) compile(escaped bool) (*format, error) {
	if len(p.pieces) > maxColumns {
		return nil, fmt.Errorf("the format has more than %d variables", maxColumns)
	}
	if strings.ContainsAny(p.String(), "\r\n") {
		return nil, errors.New("the format writes several lines for a request: expected one")
	}
	matcher := &template{prefix: p.prefix}
	compiled := &format{description: p.String(), scanner: matcher, escaped: escaped}
	for i, piece := range p.pieces {
		if piece.role == noRole && piece.isUsers {
			piece.meaning = meaningOfLabel(p.before(i))
		}
		compiled.columns = append(compiled.columns, piece.column)
		matcher.steps = append(matcher.steps, newStep(piece, p.before(i), i == len(p.pieces)-1, escaped))
	}
	return compiled, nil
}

// meaningOfLabel lets cache=$my_variable or "set_cookie":"$flag" name a variable of the user's own.
func meaningOfLabel(before string) meaning {
	label, hasLabel := strings.CutSuffix(strings.TrimRight(before, `" `), "=")
	if !hasLabel {
		label, hasLabel = strings.CutSuffix(label, ":")
	}
	label = strings.TrimRight(label, `" `)
	found := meaningOf(label[strings.LastIndexAny(label, "\" \t|,;{[")+1:])
	if !hasLabel || found.role == noRole {
		return meaning{}
	}
	return meaning{found.role, found.rank + guessedRank}
}

// A template matches lines against a pattern. Each variable takes the shortest
// text that suits it. When a later one then fails, earlier ones are lengthened,
// which is how a separator inside a user agent is told from a real one.
type template struct {
	prefix string
	steps  []step
}

// maxRetries bounds the work on a line that does not match.
const maxRetries = 2000

func (t *template) scan(row *row) bool {
	if !hasAt(row.line, 0, t.prefix) {
		return row.fail(0, "", "the text that the format begins with")
	}
	return t.scanForward(row) || t.backtrack(row)
}

// scanForward is backtrack for a line that needs no second try. It finds the
// usual ends itself, because a call for each variable would double its cost.
func (t *template) scanForward(row *row) bool {
	line, start := row.line, len(t.prefix)
	for i := range t.steps {
		step := &t.steps[i]
		end := start
		switch {
		case step.chars != nil:
			for end < len(line) && step.chars[line[end]] {
				end++
			}
			if step.shape <= statusShape && !step.accepts(line[start:end]) {
				end = -1
			}
		case step.searches && start+step.pivot < len(line) && (step.shape != urlShape || line[start] == '/'):
			if found := bytes.IndexByte(line[start+step.pivot:], step.after[step.pivot]); found > 0 && line[start+found-1] != '\\' {
				end += found
			} else {
				end = -1
			}
		case step.shape == timeShape:
			end = step.timeEnd(line, start)
		default:
			end = -1
		}
		if end < 0 || !step.endsAt(line, end) {
			if end = step.end(line, start, -1); end < 0 {
				return false
			}
		}
		row.spans[uint8(i)] = span{int32(start), int32(end)}
		start = end + len(step.after)
	}
	return true
}

func (t *template) backtrack(row *row) bool {
	line := row.line
	start, tried := len(t.prefix), -1
	furthest, retries := -1, 0
	for i := 0; i < len(t.steps); {
		step := &t.steps[i]
		if end := step.end(line, start, tried); end >= 0 {
			row.spans[uint8(i)] = span{int32(start), int32(end)}
			start, tried = end+len(step.after), -1
			i++
			continue
		}
		if i > furthest {
			furthest = i
			row.fail(start, step.name, step.expected)
		}
		if retries++; i == 0 || retries > maxRetries {
			return false
		}
		i--
		start, tried = int(row.spans[uint8(i)].start), int(row.spans[uint8(i)].end)
	}
	return true
}
