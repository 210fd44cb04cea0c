package nginx

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// A trigger is one way in which proxy_cache_bypass or proxy_no_cache comes to apply: a variable of its own, a map,
// or an if that sets one.
type trigger struct {
	test   step      // without a subject, it is a file's, or holds throughout within
	within *location // nil where it holds in every location
	rule   forecast.Rule
	// mayBeUndone says that a later condition can set the variable back.
	mayBeUndone bool
}

// An assignment is a set directive.
type assignment struct {
	target    *variable
	value     expression
	condition *step // nil outside an if
	within    *location
	rule      forecast.Rule
}

func ruleAt(d *directive) forecast.Rule {
	text := strings.Join(strings.Fields(strings.TrimRight(d.text, "{; \t\r\n")), " ")
	return forecast.Rule{File: d.start.file, Line: d.start.line, Text: text}
}

// findTriggers runs before the steps that it reads are pruned.
func (s *survey) findTriggers() {
	for _, v := range s.servers {
		var assignments []assignment
		v.root.walk(func(l *location) {
			within := l
			if l == &v.root {
				within = nil
			}
			assignments = appendAssignments(assignments, l.steps, nil, within)
		})
		for _, p := range v.places {
			bypass := p.args("_cache_bypass")
			p.bypassTriggers = s.triggersIn(p.all("_cache_bypass"), nil, assignments)
			// A request that was looked up has not met the conditions of the bypass.
			p.noCacheTriggers = s.triggersIn(p.all("_no_cache"), bypass, assignments)
		}
	}
}

func appendAssignments(to []assignment, steps []step, condition *step, within *location) []assignment {
	for i := range steps {
		switch s := &steps[i]; s.kind {
		case setStep:
			added := assignment{target: s.target, value: s.value, within: within, rule: s.rule}
			if condition != nil {
				added.condition = new(*condition)
				added.rule = condition.rule
			}
			to = append(to, added)
		case ifStep:
			to = appendAssignments(to, s.steps, s, within)
		}
	}
	return to
}

func (s *survey) triggersIn(settings []directive, except []string, assignments []assignment) []trigger {
	search := triggerSearch{assignments: assignments}
	for i := range settings {
		for _, condition := range settings[i].args {
			if slices.Contains(except, condition) {
				continue
			}
			parsed := s.variables.parse(condition, nil)
			if isTrueConstant(parsed) {
				search.found = append(search.found, trigger{rule: ruleAt(&settings[i])})
			}
			for _, v := range parsed.variables() {
				search.follow(v, ruleAt(&settings[i]))
			}
		}
	}
	return search.found
}

func isTrueConstant(x expression) bool { return x.variables() == nil && x.text != "" && x.text != "0" }

// A triggerSearch follows variables back to what makes them true.
type triggerSearch struct {
	assignments []assignment
	visited     []*variable
	found       []trigger
}

func isDerived(v *variable) bool { return v.is(assignedVariable, mappedVariable) }

// follow takes the rule that reads v.
func (t *triggerSearch) follow(v *variable, rule forecast.Rule) {
	if slices.Contains(t.visited, v) {
		return
	}
	t.visited = append(t.visited, v)
	switch {
	case v.mapping != nil:
		t.followMap(v)
	case v.kind != assignedVariable || !t.followAssignments(v):
		t.found = append(t.found, trigger{test: step{subject: v}, rule: rule})
	}
}

// followMap looks through a map that only joins other conditions, or falls back on them.
func (t *triggerSearch) followMap(v *variable) {
	subjects := v.mapping.subject.variables()
	joins := len(subjects) > 1 && !slices.ContainsFunc(subjects, func(s *variable) bool { return !isDerived(s) })
	for _, source := range inputsOf(v) {
		if isDerived(source) && (joins || slices.Contains(v.copies, source)) {
			t.follow(source, v.mapping.rule)
		}
	}
	if !joins {
		t.found = append(t.found, trigger{test: step{subject: v}, rule: v.mapping.rule})
	}
}

// followAssignments reports false for a variable that is true unless something says otherwise, or is never set.
func (t *triggerSearch) followAssignments(v *variable) (isExplained bool) {
	first := len(t.found)
	for _, a := range t.assignments {
		switch {
		case a.target != v:
			continue
		case a.value.text == "" || a.value.text == "0":
			for i := first; i < len(t.found); i++ {
				t.found[i].mayBeUndone = true
			}
		case a.condition != nil:
			t.found = append(t.found, trigger{test: *a.condition, within: a.within, rule: a.rule})
		case !isTrueConstant(a.value):
			for _, source := range a.value.variables() {
				t.follow(source, a.rule)
			}
		case a.within == nil:
			return false
		default:
			t.found = append(t.found, trigger{within: a.within, rule: a.rule})
		}
		isExplained = true
	}
	return isExplained
}

// inputs lists the variables of the request or the response that the test rests on.
func (t *trigger) inputs() []*variable {
	next := func(v *variable) []*variable {
		switch {
		case v.mapping == nil:
			return inputsOf(v)
		case isFilter(v):
			return v.copies
		}
		return v.mapping.subject.variables()
	}
	return slices.DeleteFunc(reachable(t.test.tested(), next), func(v *variable) bool { return next(v) != nil })
}

// isFilter reports a map that hands on one variable or nothing, as the one that takes off analytics cookies does.
// The rest of its subject only makes exceptions, and is never why a request passes.
func isFilter(v *variable) bool {
	handedOn := v.mapping.otherwise
	if len(handedOn.parts) != 1 || !slices.Contains(v.mapping.subject.variables(), handedOn.parts[0].variable) {
		return false
	}
	return !slices.ContainsFunc(v.values, func(x expression) bool { return x.text != "" && x.text != handedOn.text })
}

// reason is that of a bypass by this trigger.
func (t *trigger) reason() (reason cause.Reasons) {
	for _, v := range t.inputs() {
		reason |= reasonOfInput(v.name)
	}
	if !reason.IsSingle() || reason == cause.ByAnyQuery && !t.takesAnyValue() {
		return cause.ByBypassRule
	}
	return reason
}

func reasonOfInput(name string) cause.Reasons {
	switch {
	case name == "http_cookie", strings.HasPrefix(name, "cookie_"):
		return cause.ByCookie
	case name == "http_authorization", name == "remote_user":
		return cause.ByAuthorization
	case name == "http_cache_control", name == "http_pragma":
		return cause.ByReload
	case name == "args", name == "is_args":
		return cause.ByAnyQuery
	case name == "request_method":
		return cause.ByMethod
	}
	return cause.ByBypassRule
}

// takesAnyValue reports a test that holds for whatever is not empty.
func (t *trigger) takesAnyValue() bool {
	m := t.test.subject.mapping
	switch t.test.test {
	case equalsTest:
		return t.test.isNegated == (t.test.value.text == "")
	case matchesTest:
		return t.test.isNegated == (t.test.pattern.text == "^$") &&
			slices.Contains([]string{"^$", ".", ".+", "^.+$", "^.", "(.+)"}, t.test.pattern.text)
	}
	return m == nil || isTrueConstant(m.otherwise) && len(m.regexes) == 0
}

// isInURL reports whether the request line alone decides the test.
func (t *trigger) isInURL() bool {
	isUnknown := func(v *variable) bool {
		return v == unreadable || v.mapping == nil && !v.is(requestURIVariable, requestLineVariable, uriVariable,
			argsVariable, isArgsVariable, argVariable, methodVariable, captureVariable)
	}
	next := func(v *variable) []*variable {
		if v.mapping == nil {
			return nil
		}
		return inputsOf(v)
	}
	return t.test.test != fileTest && !slices.ContainsFunc(reachable(t.test.tested(), next), isUnknown)
}

// label is what setup logs when the test holds: its input, and a hash of the test. It is empty for a test that needs
// no logging, or that a map cannot repeat.
func (t *trigger) label() string {
	test := &t.test
	if t.isInURL() || test.subject == nil || test.subject == unreadable || test.value.variables() != nil ||
		!variableName.MatchString(test.subject.name) {
		return ""
	}
	input := test.subject.name
	if inputs := t.inputs(); len(inputs) == 1 && variableName.MatchString(inputs[0].name) {
		input = inputs[0].name
	}
	spelt := fmt.Sprint(test.subject.name, test.test, test.isNegated, test.value.text)
	if test.pattern != nil {
		spelt += fmt.Sprint(test.pattern.text, test.pattern.ignoresCase)
	}
	return fmt.Sprintf("%s.%06x", input, xxh3.HashString(spelt)>>40)
}

// labelVariable is the map that gives a label.
func labelVariable(label string) string { return "hitcurve_rule_" + hashIn(label) }

func hashIn(label string) string { return label[strings.IndexByte(label, '.')+1:] }
