package nginx

import (
	"bytes"
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/cookies"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// A boundTrigger is a trigger, with how one log tells whether it held.
type boundTrigger struct {
	*trigger
	reason  cause.Reasons
	isInURL bool
	label   []byte // from its dot to its space; nil unless the log has it
	name    []byte // of the one cookie or parameter that it reads
	// onCookies says that it reads nothing else, and onCredentials likewise.
	onCookies, onCredentials bool
}

func (z *zone) bindTriggers(triggers []trigger, line accesslog.Line) (bound []boundTrigger) {
	for i := range triggers {
		t := &triggers[i]
		b := boundTrigger{trigger: t, reason: t.reason(), isInURL: t.isInURL()}
		if label := t.label(); label != "" && line.Has(accesslog.RulesRole) && z.defines(labelVariable(label)) {
			// Its input may have been named otherwise when setup ran.
			b.label = []byte("." + hashIn(label) + " ")
		}
		if inputs := t.inputs(); len(inputs) == 1 && inputs[0].suffix != "" {
			b.name = []byte(inputs[0].suffix)
		}
		b.onCookies = b.reason == cause.ByCookie && t.test.subject.kind != assignedVariable
		b.onCredentials = b.reason == cause.ByAuthorization && t.takesAnyValue() && line.Has(accesslog.CredentialsRole)
		bound = append(bound, b)
	}
	return bound
}

// A truth is what a line tells of a condition.
type truth uint8

const (
	didNotHold truth = iota
	held
	mayHaveHeld
)

func truthOf(holds bool) truth {
	if holds {
		return held
	}
	return didNotHold
}

// findTrigger returns a trigger that surely held for the request just located, or else all that may have.
// One on any query yields to another, since the request would pass without its query too.
func (e *explainer) findTrigger(triggers []boundTrigger, request *accesslog.Request) (found cause.Draft) {
	for i := range triggers {
		t := &triggers[i]
		switch holds := e.truthOf(t, request); {
		case holds == didNotHold, found.IsSure && (holds == mayHaveHeld || t.mayBeUndone):
		case holds == held && !t.mayBeUndone:
			found = cause.Sure(t.reason, e.nameFor(t), &t.rule)
			if !t.reason.Has(cause.ByAnyQuery | cause.ByReload) {
				return found
			}
		case found.Reasons == 0:
			found = cause.Draft{Reasons: t.reason, Name: e.nameFor(t), Rule: &t.rule}
		default:
			found.Reasons |= t.reason
			found.Name = nil
			if found.Rule != nil && found.Rule.Line != t.rule.Line {
				found.Rule = nil
			}
		}
	}
	return found
}

func (e *explainer) truthOf(t *boundTrigger, request *accesslog.Request) truth {
	switch {
	case t.within != nil && !slices.Contains(e.way.locations, t.within):
		return didNotHold
	case t.label != nil:
		return truthOf(bytes.Contains(e.line.Value(accesslog.RulesRole), t.label))
	case t.isInURL:
		return truthOf(t.test.subject == nil || e.holdsAsAsked(&t.test, nil))
	case t.onCookies && request.Cookies.IsEmpty():
		return truthOf(e.holdsAsAsked(&t.test, nil))
	case t.onCredentials:
		return truthOf(request.Flags&accesslog.HasCredentials != 0)
	}
	return mayHaveHeld
}

// holdsAsAsked runs a test on the request as it came, with some Cookie header.
func (e *explainer) holdsAsAsked(test *step, cookie []byte) bool {
	e.enter(e.server)
	e.supposedCookie = cookie
	holds := e.holds(test)
	e.supposedCookie = nil
	return holds
}

// nameFor returns the cookie that makes a trigger hold, if the log has their names.
func (e *explainer) nameFor(t *boundTrigger) []byte {
	if t.name != nil || !t.onCookies {
		return t.name
	}
	header := e.line.Cookies()
	holdsFor := func(name []byte) bool { return e.holdsAsAsked(&t.test, e.join(name, e.keep("=1"))) }
	telling := cookies.Telling(header)
	if len(telling) == 0 || holdsFor(telling) {
		return telling
	}
	for name := range cookies.Names(header) {
		if holdsFor(name) {
			return name
		}
	}
	return nil
}
