package nginx

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// check refuses a place in which a dropped parameter could still reach the origin or steer the request, since the
// answer to it would then be stored for everyone. It also refuses one that needs the parameter for something else.
func (q *queryEdit) check(at *place) error {
	if err := cmp.Or(at.checkOwnsCache(), at.checkDirectives(), q.checkServer(at)); err != nil {
		return err
	}
	for _, d := range at.applied() {
		suffix := strings.TrimPrefix(d.name, at.module)
		switch {
		case d.name == "limit_except" && !slices.ContainsFunc(d.args, isGet):
			return refuse(d, "takes GET past the location's script")
		case suffix == "_cache_bypass" && strings.ContainsAny(strings.Join(d.args, ""), "\"\\\n"):
			return refuse(d, "has characters that cannot be quoted safely")
		case slices.Contains(upstreamSuffixes, suffix) || suffix == "_cache_bypass" || suffix == "_no_cache":
		case d.name == "access_log" || d.name == "try_files":
		case q.readsChangedArgs(d.text):
			return refuse(d, "reads the query, which the edit would change")
		}
	}
	return at.checkTryFiles()
}

func isGet(method string) bool { return strings.EqualFold(method, "GET") }

// checkTryFiles refuses a place in which setting $args for every request would change the path that an origin gets.
func (p *place) checkTryFiles() error {
	files := p.own["try_files"]
	if files == nil {
		return nil
	}
	last := p.own.args("try_files")
	isNamed := func(target string) bool { return strings.HasPrefix(target, "@") }
	goesOn := len(last) == 0 || !strings.HasPrefix(last[len(last)-1], "=") ||
		slices.ContainsFunc(p.inForce.args("error_page"), isNamed)
	if goesOn || p.sendsPathAsAsked() {
		return refuse(files[0], "would not be inherited by the if block that the edit needs")
	}
	return nil
}

// endOfScript returns the first directive that ends a location's script and stays in the location, or nil. The edit
// must come before that, and after all that decides on the request.
func (q *queryEdit) endOfScript(at *place) (end *directive, err error) {
	for _, d := range at.block.block {
		switch {
		case !slices.Contains(scriptNames, d.name):
		case endsScript(d):
			end = cmp.Or(end, &d)
		case end != nil:
			return nil, refuse(d, "comes after a break")
		case d.name == "rewrite" && len(d.args) == 2 && !redirectsClient(d.args[1:]) && at.own["break"] == nil:
			return nil, refuse(d, "has no flag, and so may send the request to another location")
		case d.name == "if" && slices.ContainsFunc(d.block, outlastsIf):
			return nil, refuse(d, "does more than set, return or redirect, and nginx applies only one such block")
		}
	}
	// The edit reads the bypass earlier than nginx would, and a map keeps its first value.
	changesURI := end != nil || at.own["try_files"] != nil
	changesQuery := slices.ContainsFunc(at.block.block, func(d directive) bool {
		return d.name == "rewrite" && endsScript(d) && strings.Contains(d.args[1], "?")
	})
	for _, d := range at.all("_cache_bypass") {
		for _, v := range q.lazyInputs(d.text) {
			if lateVariable.MatchString(v.name) || changesURI && v.kind == uriVariable ||
				changesQuery && v.is(argsVariable, isArgsVariable, argVariable) {
				return nil, refuse(d, "reads $"+v.name+", which has its value only later")
			}
		}
	}
	return end, nil
}

var lateVariable = regexp.MustCompile(`^(upstream|sent|proxy|fastcgi|slice)_|^(request_filename|realpath_root)$`)

func endsScript(d directive) bool {
	return d.name == "break" || d.name == "rewrite" && len(d.args) == 3 && d.args[2] == "break"
}

// outlastsIf reports a directive of an if block that still matters when the script goes on in the location.
func outlastsIf(d directive) bool {
	leaves := d.name == "rewrite" && len(d.args) > 1 && (redirectsClient(d.args[1:]) || d.args[len(d.args)-1] == "last")
	return d.name != "set" && d.name != "return" && !leaves
}

// checkServer looks at every way into a place.
func (q *queryEdit) checkServer(at *place) (err error) {
	if q.checked[at.server] {
		return nil
	}
	q.checked[at.server] = true
	block := at.enclosing("server")
	at.server.root.walk(func(l *location) {
		for _, s := range l.steps {
			isOwn := s.subject != nil && ownCondition.MatchString(s.subject.name)
			if s.kind == ifStep && s.steers() && !isOwn && slices.ContainsFunc(s.tested(), q.dependsOnQuery) {
				err = cmp.Or(err, refuse(block.block, "has an if that sends requests elsewhere by their query"))
			}
		}
	})
	return cmp.Or(err, q.checkRedirects(block.inForce["error_page"]), q.checkRedirects(block.block.block))
}

// wholeQuery matches the query where an internal redirect hands it on as it is.
var wholeQuery = regexp.MustCompile(`(?i)(?:\?(.*&)?|\$\{?is_args\}?)\$\{?(?:args|query_string)\}?(&|$)`)

// checkRedirects refuses a copy of the query in a form that the edit would not recognise.
func (q *queryEdit) checkRedirects(block []directive) error {
	for _, d := range block {
		var target string
		switch {
		case len(d.args) < 2:
		case d.name == "rewrite" && !redirectsClient(d.args[1:]):
			target = d.args[1]
		case d.name == "try_files", d.name == "error_page" && !strings.Contains(d.args[len(d.args)-1], "://"):
			target = d.args[len(d.args)-1]
		case d.name == "set" && q.zone.variables.find(d.args[0]).is(argsVariable) && !ownArgs.MatchString(d.args[1]):
			return refuse(d, "makes a query of its own")
		}
		if q.readsQuery(wholeQuery.ReplaceAllString(target, "?$1")) {
			return refuse(d, "copies the query into another part of the URL")
		}
		if err := q.checkRedirects(d.block); err != nil {
			return err
		}
	}
	return nil
}

// readsQuery reports whether a dropped parameter can change the value of a text.
func (q *queryEdit) readsQuery(text string) bool {
	return slices.ContainsFunc(q.zone.variables.findAll(text), q.dependsOnQuery)
}

func (q *queryEdit) dependsOnQuery(v *variable) bool {
	return slices.ContainsFunc(reachable([]*variable{v}, inputsOf), func(input *variable) bool {
		return input.is(requestURIVariable, requestLineVariable, argsVariable, isArgsVariable) || q.isDropped(input) ||
			input == unreadable
	})
}

// readsChangedArgs reports whether a text has another value once $args is set.
func (q *queryEdit) readsChangedArgs(text string) bool {
	return slices.ContainsFunc(q.lazyInputs(text), func(v *variable) bool {
		return v.is(argsVariable, isArgsVariable) || q.isDropped(v)
	})
}

// lazyInputs lists the variables that are read along with a text. What set has read before does not count.
func (q *queryEdit) lazyInputs(text string) []*variable {
	return reachable(q.zone.variables.findAll(text), func(v *variable) []*variable {
		if v.kind != mappedVariable {
			return nil
		}
		return inputsOf(v)
	})
}

func (q *queryEdit) isDropped(v *variable) bool {
	return v.kind == argVariable && slices.ContainsFunc(q.dropped, func(name string) bool {
		return strings.EqualFold(name, v.suffix)
	})
}
