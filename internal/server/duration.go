package server

import (
	"fmt"
	"regexp"
	"strconv"
	"time"
)

const day = 24 * time.Hour

var (
	durationTerm  = regexp.MustCompile(`^\s*(\d+(?:\.\d*)?)(ms|[smhdwMy]?)\s*`)
	durationUnits = map[string]time.Duration{
		"ms": time.Millisecond, "": time.Second, "s": time.Second, "m": time.Minute, "h": time.Hour,
		"d": day, "w": 7 * day, "M": 30 * day, "y": 365 * day,
	}
)

// ParseDuration reads times as nginx and varnishd do: a bare number is
// seconds, and M is a month. More than 20 years is as good as for ever.
func ParseDuration(text string) (time.Duration, error) {
	var total float64
	for rest := text; ; {
		term := durationTerm.FindStringSubmatch(rest)
		if term == nil {
			return 0, fmt.Errorf("%q: expected a time such as 120, 10m or 1h30m", text)
		}
		number, _ := strconv.ParseFloat(term[1], 64)
		total += number * float64(durationUnits[term[2]])
		rest = rest[len(term[0]):]
		if rest == "" {
			return time.Duration(min(total, float64(20*365*day))), nil
		}
	}
}
