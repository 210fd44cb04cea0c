package accesslog

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/hitcurve/hitcurve/config"
)

var (
	varnishVariable = regexp.MustCompile(`%(?:\{([^}]*)\})?([a-zA-Z%])`)
	// The format in a pasted command line or shell variable, or in quotes of its own.
	varnishArgument = regexp.MustCompile(`(?s)^(?:[^%]*\s)?-\w*F\s*(?:'([^']*)'|"((?:[^"\\]|\\.)*)")|^(?:\w+=)?'([^']*)'$|^(?:\w+=)?"((?:[^"\\]|\\.)*)"$`)
	varnishLetters  = newCharset("bDHhIilmOoPqrsTUux")
	varnishUnescape = strings.NewReplacer(`\t`, "\t", `\n`, "\n", `\"`, `"`)
)

// varnishShapes narrows the variables that have no role, and the cache status.
var varnishShapes = map[string]shape{
	"%h": hostShape, "%H": wordShape, "%D": countShape, "%T": decimalShape, "%I": countShape,
	"varnishhandling": cacheShape, "varnishhitmiss": cacheShape, "varnishtimefirstbyte": decimalShape, "varnishvxid": countShape,
	"vslhit1": countShape, "vslhitmiss1": countShape,
}

var varnishTimes = map[string]string{
	"": "[" + localLayout + "]", "sec": "%s", "msec": "%s", "usec": "%s", "msec_frac": "%f", "usec_frac": "%f",
}

// varnishFormat compiles the argument of varnishncsa -F.
func varnishFormat(pasted string) (*format, error) {
	text := strings.TrimSpace(pasted)
	if parts := varnishArgument.FindStringSubmatch(text); parts != nil {
		text = strings.Join(parts[1:], "")
	} else if strings.HasPrefix(text, "varnishncsa") {
		return nil, errors.New("expected the varnishncsa command to have -F and a format in quotes")
	}
	parsed, err := varnishPattern(varnishUnescape.Replace(text))
	if err != nil {
		return nil, err
	}
	compiled, err := parsed.compile(true)
	if err == nil {
		compiled.server = config.Varnish
	}
	return compiled, err
}

func varnishPattern(text string) (*pattern, error) {
	parsed := new(pattern)
	for {
		at := varnishVariable.FindStringIndex(text)
		if at == nil {
			parsed.addLiteral(text)
			return parsed, nil
		}
		parsed.addLiteral(text[:at[0]])
		if err := parsed.addVarnishVariable(text[at[0]:at[1]]); err != nil {
			return nil, err
		}
		text = text[at[1]:]
	}
}

func (p *pattern) addVarnishVariable(variable string) error {
	parts := varnishVariable.FindStringSubmatch(variable)
	argument, letter := parts[1], parts[2]
	previous := new(piece)
	if len(p.pieces) > 0 {
		previous = &p.pieces[len(p.pieces)-1]
	}
	switch {
	case letter == "%":
		p.addLiteral("%")
	case letter == "t":
		return p.addVarnishTime(previous, variable, cmp.Or(varnishTimes[argument], argument))
	case variable == "%q" && previous.name == "%U" && previous.after == "":
		previous.name, previous.meaning = "%U%q", meaning{role: urlRole}
	case !varnishLetters[letter[0]]:
		return fmt.Errorf("%q is not a varnishncsa variable", variable)
	case letter == "x":
		p.addVarnishPiece(variable, argument)
	default:
		p.addVarnishPiece(variable, variable)
	}
	return nil
}

func (p *pattern) addVarnishPiece(variable, name string) {
	added := piece{column: column{name: variable, meaning: meanings[canonical(name)]}, isUsers: strings.HasPrefix(name, "VCL_Log:")}
	added.shape = cmp.Or(varnishShapes[canonical(name)], roleShapes[added.role])
	p.pieces = append(p.pieces, added)
}

// addVarnishTime joins a time that is spread over neighbouring variables, such as %{sec}t.%{usec_frac}t.
func (p *pattern) addVarnishTime(previous *piece, variable, verbs string) (err error) {
	if previous.layout != nil && len(previous.after) <= 1 && !strings.Contains(previous.layout.verbs, verbs) {
		previous.layout, err = newTimeLayout(previous.layout.verbs + strings.ReplaceAll(previous.after, "%", "%%") + verbs)
		previous.name, previous.after = previous.name+previous.after+variable, ""
	} else {
		p.pieces = append(p.pieces, piece{column: column{name: variable}, shape: timeShape})
		previous = &p.pieces[len(p.pieces)-1]
		previous.layout, err = newTimeLayout(verbs)
	}
	if err == nil {
		previous.meaning = meaningOfTime(previous.layout.verbs)
	}
	return err
}

// meaningOfTime ranks a layout by how much of the time it holds.
func meaningOfTime(verbs string) meaning {
	hasDay := strings.Contains(verbs, "%d") || strings.Contains(verbs, "%e") || strings.Contains(verbs, "%j")
	hasClock := strings.Contains(verbs, "%M")
	switch {
	case strings.Contains(verbs, "%s"), hasClock && strings.Contains(verbs, "%f"):
		return meaning{timeRole, 0}
	case hasClock && hasDay:
		return meanings["%t"]
	case hasClock:
		return meaning{timeRole, guessedRank}
	case hasDay:
		return meaning{role: dateRole}
	}
	return meaning{}
}
