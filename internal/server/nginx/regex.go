package nginx

import (
	"errors"
	"regexp"
	resyntax "regexp/syntax"
	"strings"
	"unicode/utf8"

	"github.com/zeebo/xxh3"
)

// A regex is a regular expression of the configuration. Package regexp allocates
// for every match with captures, and lacks the lookarounds that nginx
// configurations often have, so only its compiler is used.
type regex struct {
	program  *resyntax.Prog
	id       uint64 // a hash of the pattern
	anchored bool
	groups   []group // by the compiler's numbers; the first is the whole match
}

// A group is a capture, or an empty group that marks the place of a lookaround.
type group struct {
	name string
	// look must match there, or must not if isNegative: in the text that follows, or that precedes if looksBehind.
	look                    *regex
	isNegative, looksBehind bool
}

const (
	// maxRegexLength is the longest parameter that nginx reads.
	maxRegexLength = 4096
	// maxRegexSize bounds what counted repeats expand to. It is a judgement: twice the longest pattern.
	maxRegexSize   = 2 * maxRegexLength
	lookaroundName = "_lookaround"
)

// regexToken steps over escapes and classes, in which parentheses are plain text.
var regexToken = regexp.MustCompile(`(?s)\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|\(\?<?[=!]|.`)

func compileRegex(pattern string, ignoresCase bool) (*regex, error) {
	if len(pattern) > maxRegexLength {
		return nil, errors.New("too long")
	}
	plain, lookarounds, err := cutLookarounds(pattern, ignoresCase)
	if err != nil {
		return nil, err
	}
	if ignoresCase {
		plain = "(?i)" + plain
		pattern = "(?i)" + pattern
	}
	parsed, err := resyntax.Parse(plain, resyntax.Perl)
	if err != nil {
		return nil, err
	}
	compiled := &regex{id: xxh3.HashString(pattern)}
	for _, name := range parsed.CapNames() {
		next := group{name: name}
		if name == lookaroundName && len(lookarounds) > 0 {
			next = lookarounds[0]
			lookarounds = lookarounds[1:]
		}
		compiled.groups = append(compiled.groups, next)
	}
	compiled.program, err = resyntax.Compile(parsed.Simplify())
	if err != nil || len(compiled.program.Inst) > maxRegexSize {
		return nil, errors.New("too large")
	}
	compiled.anchored = compiled.program.StartCond()&resyntax.EmptyBeginText != 0
	return compiled, nil
}

// cutLookarounds puts an empty group in the place of each lookaround.
func cutLookarounds(pattern string, ignoresCase bool) (plain string, lookarounds []group, err error) {
	var outer, inner strings.Builder
	var opener string
	depth := 0 // of parentheses, from the lookaround's own
	for _, token := range regexToken.FindAllString(pattern, -1) {
		switch {
		case strings.HasPrefix(token, "(?") && depth > 0:
			return "", nil, errors.New("a lookaround inside another")
		case strings.HasPrefix(token, "(?"):
			opener = token
			depth = 1
			inner.Reset()
		case depth == 0:
			outer.WriteString(token)
		case token == ")" && depth == 1:
			added, err := compileLookaround(opener, inner.String(), ignoresCase)
			if err != nil {
				return "", nil, err
			}
			lookarounds = append(lookarounds, added)
			outer.WriteString("(?P<" + lookaroundName + ">)")
			depth = 0
		default:
			inner.WriteString(token)
			switch token {
			case "(":
				depth++
			case ")":
				depth--
			}
		}
	}
	if depth > 0 {
		return "", nil, errors.New("an open lookaround")
	}
	return outer.String(), lookarounds, nil
}

func compileLookaround(opener, pattern string, ignoresCase bool) (added group, err error) {
	added = group{isNegative: strings.HasSuffix(opener, "!"), looksBehind: strings.Contains(opener, "<")}
	if added.looksBehind {
		pattern = `(?:` + pattern + `)\z`
	} else {
		pattern = `\A(?:` + pattern + `)`
	}
	added.look, err = compileRegex(pattern, ignoresCase)
	return added, err
}

// A matcher runs regexes by backtracking. It tries each instruction once at each
// offset, so that the time is linear in the text.
type matcher struct {
	// bounds has the start and the end of each group of the last match, or -1.
	bounds []int
	tried  []uint64 // a bit for each instruction at each offset; a lookaround's follow those of its regex
	budget int
}

// maxRegexSteps bounds the work of one match, which then fails. It is a judgement: some
// milliseconds, and enough for the longest pattern on a user agent of 200 bytes.
const maxRegexSteps = 1 << 20

func (m *matcher) match(re *regex, text []byte) bool {
	m.budget = maxRegexSteps
	m.bounds = m.bounds[:0]
	for range 2 * len(re.groups) {
		m.bounds = append(m.bounds, -1)
	}
	return m.search(re, text, true) && m.budget > 0
}

// An attempt is one regex on one text.
type attempt struct {
	re       *regex
	text     []byte
	firstBit int // in tried
	captures bool
}

func (m *matcher) search(re *regex, text []byte, captures bool) (found bool) {
	words := len(re.program.Inst)*(len(text)+1)/64 + 1
	m.budget -= words
	if m.budget <= 0 {
		return false
	}
	used := len(m.tried)
	m.tried = append(m.tried, make([]uint64, words)...) // the compiler makes this without allocating
	a := attempt{re: re, text: text, firstBit: 64 * used, captures: captures}
	for start := 0; !found && start <= len(text) && (start == 0 || !re.anchored); {
		found = m.run(&a, uint32(re.program.Start), start)
		_, width := utf8.DecodeRune(text[start:])
		start += max(width, 1)
	}
	m.tried = m.tried[:used]
	return found
}

func (m *matcher) run(a *attempt, pc uint32, at int) bool {
	for ; m.budget > 0; m.budget-- {
		bit := a.firstBit + int(pc)*(len(a.text)+1) + at
		if m.tried[bit/64]&(1<<(bit%64)) != 0 {
			return false
		}
		m.tried[bit/64] |= 1 << (bit % 64)
		instruction := &a.re.program.Inst[pc]
		pc = instruction.Out
		switch instruction.Op {
		case resyntax.InstMatch:
			return true
		case resyntax.InstFail:
			return false
		case resyntax.InstNop:
		case resyntax.InstAlt, resyntax.InstAltMatch:
			m.budget--
			if m.run(a, pc, at) {
				return true
			}
			pc = instruction.Arg
		case resyntax.InstCapture:
			return m.capture(a, instruction, at)
		case resyntax.InstEmptyWidth:
			if !instruction.MatchEmptyWidth(runesAround(a.text, at)) {
				return false
			}
		default:
			next, width := utf8.DecodeRune(a.text[at:])
			if width == 0 || !instruction.MatchRune(next) {
				return false
			}
			at += width
		}
	}
	return false
}

func (m *matcher) capture(a *attempt, instruction *resyntax.Inst, at int) bool {
	m.budget--
	bound := instruction.Arg
	if g := &a.re.groups[bound/2]; g.look != nil && bound%2 == 0 {
		around := a.text[at:]
		if g.looksBehind {
			around = a.text[:at]
		}
		if m.search(g.look, around, false) == g.isNegative {
			return false
		}
	}
	if !a.captures {
		return m.run(a, instruction.Out, at)
	}
	before := m.bounds[bound]
	m.bounds[bound] = at
	if m.run(a, instruction.Out, at) {
		return true
	}
	m.bounds[bound] = before
	return false
}

// runesAround gives -1 at either end.
func runesAround(text []byte, at int) (before, after rune) {
	before, after = -1, -1
	if at > 0 {
		before, _ = utf8.DecodeLastRune(text[:at])
	}
	if at < len(text) {
		after, _ = utf8.DecodeRune(text[at:])
	}
	return before, after
}

// captured returns a group of the last match, which was on text.
func (m *matcher) captured(text []byte, number int) []byte {
	start, end := m.bounds[2*number], m.bounds[2*number+1]
	if start < 0 || end < start {
		return nil
	}
	return text[start:end]
}
