package varnish

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/server"
)

// vcl is what a VCL program shows without being run.
type vcl struct {
	// start is just after the main file's version line, before any subroutine. It is nil without a file.
	start *server.Place
	// version is the semicolon that ends that line.
	version    token
	statements []statement
	flow       *flow // nil if it cannot be followed

	choosesStore, addsToHash, bans, includesESI, compresses, switchesVCL, hasSetup bool
	// headers are the request headers that it sets, or names in a Vary, in lower case.
	headers []string
	// lifetimes has the assignments to beresp.ttl, beresp.grace and beresp.keep.
	lifetimes map[string][]assignment
}

// assignment is one "set beresp.ttl = ...", or the like.
type assignment struct {
	value time.Duration
	// isPlain says that the value is written out, and that no condition or return comes before it.
	isPlain bool
}

// vclReader cuts a file and those that it includes into tokens.
type vclReader struct {
	path    []string // vcl_path
	budget  int      // bytes that may still be read
	overlay server.Overlay
	tokens  []token
	start   *server.Place
}

func readVCL(name string, path []string) (*vcl, error) {
	reader := vclReader{path: path, budget: maxFileSize}
	if err := reader.read(findVCL(name, slices.Concat([]string{"."}, path)), 0); err != nil {
		return nil, err
	}
	if reader.start == nil {
		return nil, fmt.Errorf("%s: expected a line such as vcl 4.1;", name)
	}
	program := surveyVCL(reader.tokens)
	program.start = reader.start
	program.version = reader.tokens[2]
	return program, nil
}

// findVCL looks for a relative name in some folders.
func findVCL(name string, folders []string) string {
	for _, folder := range folders {
		candidate := filepath.Join(folder, name)
		if found, _ := filepath.Glob(candidate); len(found) > 0 && !filepath.IsAbs(name) {
			return candidate
		}
	}
	return name
}

func (r *vclReader) read(file string, depth int) error {
	const maxDepth = 16
	if depth > maxDepth {
		return errors.New("includes are nested beyond the limit of 16")
	}
	content, err := readFile(file, max(r.budget, 0))
	if err != nil {
		return err
	}
	const leastCharge = 4096 // so that the budget limits the number of files too
	r.budget -= max(len(content), leastCharge)
	source := server.NewFile(file, r.overlay.Text(file, string(content)))
	for _, next := range tokensOf(file, source) {
		r.tokens = append(r.tokens, next)
		if depth == 0 && len(r.tokens) == 3 && r.tokens[0].text == "vcl" && next.text == ";" {
			r.start = placeAfter(file, source.Text[:next.end])
		}
		// As in include "a.vcl", or include +glob "*.vcl".
		recent := r.tokens[max(len(r.tokens)-4, 0):]
		keyword := slices.IndexFunc(recent, func(t token) bool { return t.text == "include" })
		if next.text[0] == '"' && keyword >= 0 {
			r.tokens = r.tokens[:len(r.tokens)-len(recent)+keyword]
			if err := r.include(strings.Trim(next.text, `"`), file, depth); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *vclReader) include(name, from string, depth int) error {
	folder := filepath.Dir(from)
	if strings.HasPrefix(name, "./") {
		name = filepath.Join(folder, name)
	} else {
		name = findVCL(name, slices.Concat(r.path, []string{folder}))
	}
	files, _ := filepath.Glob(r.overlay.Pattern(name))
	if len(files) == 0 {
		files = []string{name} // for the error
	}
	for _, file := range files {
		if err := r.read(r.overlay.Locate(file), depth+1); err != nil {
			return err
		}
	}
	return nil
}

func placeAfter(file, before string) *server.Place {
	line := strings.Count(before, "\n") + 1
	return &server.Place{File: file, Line: line, Column: len(before) - strings.LastIndexByte(before, '\n')}
}

func surveyVCL(tokens []token) *vcl {
	program := &vcl{lifetimes: map[string][]assignment{}, statements: statementsOf(tokens)}
	program.flow = flowOf(program.statements)
	mayHaveReturned := false // from vcl_backend_response, with a response that is stored
	unstored := unstoredBranches(program.statements)
	for _, s := range program.statements {
		if len(s.words) < 2 || unstored[s.within] && (s.words[0] == "return" || s.setsLifetime()) {
			continue
		}
		decidesLife := s.subroutine == "vcl_backend_response"
		program.note(s.words, decidesLife && s.within == nil && !mayHaveReturned)
		mayHaveReturned = mayHaveReturned || decidesLife && (s.words[0] == "return" || s.words[0] == "call")
	}
	return program
}

// unstoredBranches finds the blocks of vcl_backend_response whose responses serve no later request. The TTL that one
// of them sets is only that of the mark which says so.
func unstoredBranches(statements []statement) map[*branch]bool {
	unstored := map[*branch]bool{}
	for _, s := range statements {
		marks := s.sets() == "beresp.uncacheable" && s.words[len(s.words)-1] == "true"
		if s.subroutine == "vcl_backend_response" && s.within != nil &&
			(marks || s.returns("abandon", "retry", "pass", "fail")) {
			unstored[s.within] = true
		}
	}
	return unstored
}

func (s *statement) setsLifetime() bool {
	return slices.Contains([]string{"beresp.ttl", "beresp.grace", "beresp.keep"}, s.sets())
}

// note takes in a statement of two tokens or more.
func (v *vcl) note(statement []string, isUnconditional bool) {
	switch statement[0] {
	case "set":
		value := statement[min(3, len(statement)):] // after += and the like it starts with "=", and is no duration
		v.noteAssignment(strings.ToLower(statement[1]), value, isUnconditional)
	case "new":
		v.hasSetup = v.hasSetup || statement[1] == hasherName
	case "hash_data":
		isBuiltIn := len(statement) == 4 &&
			slices.Contains([]string{"req.url", "req.http.host", "server.ip"}, strings.ToLower(statement[2]))
		v.addsToHash = v.addsToHash || !isBuiltIn
	case "return":
		v.switchesVCL = v.switchesVCL || slices.Contains(statement, "vcl")
	}
	if at := slices.Index(statement, hasherName+".key"); at >= 0 && at+2 < len(statement) { // the user may add some
		v.addHeaders(strings.TrimPrefix(strings.ToLower(statement[at+2]), "req.http."))
	}
	for _, call := range []string{"ban", "std.ban", "xkey.purge", "xkey.softpurge"} {
		v.bans = v.bans || slices.Contains(statement, call)
	}
}

func (v *vcl) noteAssignment(variable string, value []string, isUnconditional bool) {
	switch variable {
	case "beresp.storage", "beresp.storage_hint":
		v.choosesStore = true
	case "beresp.do_esi":
		v.includesESI = true
	case "beresp.do_gzip":
		v.compresses = true
	case "beresp.ttl", "beresp.grace", "beresp.keep":
		duration, err := server.ParseDuration(strings.Join(value, ""))
		set := assignment{value: duration, isPlain: isUnconditional && err == nil}
		v.lifetimes[variable] = append(v.lifetimes[variable], set)
	case "beresp.http.vary":
		hasPatterns := slices.Contains(value, "regsub") || slices.Contains(value, "regsuball")
		for _, token := range value {
			if strings.HasSuffix(token, `"`) && !hasPatterns {
				v.addHeaders(strings.FieldsFunc(token, func(r rune) bool { return strings.ContainsRune(`", `, r) })...)
			}
		}
	default:
		if name, ok := strings.CutPrefix(variable, "req.http."); ok {
			v.addHeaders(name)
		}
	}
}

// headerName is what VCL can spell without quotes.
var headerName = regexp.MustCompile(`^[a-z][\w-]{0,63}$`)

func (v *vcl) addHeaders(names ...string) {
	const maxHeaders = 32 // each is a line of VCL, and a field of the log
	for _, name := range names {
		name = strings.ToLower(name)
		isNew := !slices.Contains(v.headers, name) && !strings.HasPrefix(name, "hitcurve-")
		if isNew && headerName.MatchString(name) && len(v.headers) < maxHeaders {
			v.headers = append(v.headers, name)
		}
	}
}

// applyLifetimes takes a lifetime that every response is given for the default one.
func (v *vcl) applyLifetimes(cache *config.Cache) {
	settings := &cache.Varnish
	for variable, setting := range map[string]*time.Duration{
		"beresp.ttl":   &settings.DefaultTTL,
		"beresp.grace": &settings.DefaultGrace,
		"beresp.keep":  &settings.DefaultKeep,
	} {
		if all := v.lifetimes[variable]; len(all) == 1 && all[0].isPlain {
			*setting = all[0].value
		}
	}
}

// setsTTL reports whether some response may get a TTL that the settings do not have.
func (v *vcl) setsTTL() bool {
	all := v.lifetimes["beresp.ttl"]
	return len(all) > 1 || len(all) == 1 && !all[0].isPlain
}

// fixesTTL reports whether every response gets the one TTL that applyLifetimes has taken.
func (v *vcl) fixesTTL() bool { return len(v.lifetimes["beresp.ttl"]) == 1 && !v.setsTTL() }
