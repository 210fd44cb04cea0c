package nginx

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestLookarounds(t *testing.T) {
	for _, c := range []struct{ pattern, matches, fails string }{
		{`/\.(?!well-known)`, "/.git", "/.well-known/a"},
		{`^(?!/(api|admin)/).*\.css$`, "/a/b.css", "/admin/b.css"},
		{`a(?=b)`, "acab", "acb"},
		{`(?<!\.min)\.js$`, "/a.js", "/a.min.js"},
		{`(?<=/)[(?!]`, "/!", "a!"},
	} {
		compiled, err := compileRegex(c.pattern, false)
		if err != nil {
			t.Fatalf("%s: %v", c.pattern, err)
		}
		var m matcher
		if !m.match(compiled, []byte(c.matches)) || m.match(compiled, []byte(c.fails)) {
			t.Errorf("%s: expected to match %s, and not %s", c.pattern, c.matches, c.fails)
		}
	}
}

func TestAMatchEndsWithinItsLimit(t *testing.T) {
	compiled, _ := compileRegex(`(?:(?=.*x)a*)*b`, false)
	var m matcher
	if m.match(compiled, []byte(strings.Repeat("a", 60_000)+"x")) || m.budget > 0 {
		t.Errorf("matched, or has %d steps left", m.budget)
	}
}

// FuzzRegex takes package regexp for an oracle, wherever that reads the pattern.
func FuzzRegex(f *testing.F) {
	f.Add(`^/(?P<a>\w+?)(\d*)\b.$`, "/ab12é")
	f.Add(`(?i)(a|ab)(c|bcd)?$`, "xABcd")
	f.Add(`(a*)*b|[^\n]{2,3}`, "aa\n")
	f.Add(`(?!a)(b)`, "b")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		compiled, err := compileRegex(pattern, false)
		if err != nil {
			return
		}
		var m matcher
		got := m.match(compiled, []byte(text))
		oracle, err := regexp.Compile(pattern)
		if err != nil || m.budget <= 0 ||
			slices.ContainsFunc(compiled.groups, func(g group) bool { return g.look != nil }) {
			return
		}
		want := oracle.FindStringSubmatchIndex(text)
		if got != (want != nil) || got && !slices.Equal(m.bounds[2:], want[2:]) {
			t.Errorf("%q on %q: got %v with %v, want %v", pattern, text, got, m.bounds, want)
		}
	})
}
