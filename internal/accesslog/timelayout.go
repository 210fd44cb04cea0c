package accesslog

import (
	"fmt"
	"strings"
	"time"
)

// A timeLayout reads times written by strftime. It knows these verbs of its own:
//
//	%f  the digits of a fraction of a second
//	%.  a decimal point and such digits, if present
//	%_  a T or a space
//	%o  a zone, if present
//
// A time without a zone is UTC, and %s may count seconds or thousandths,
// millionths or billionths of them.
type timeLayout struct {
	verbs string

	// Neighbouring lines mostly carry the same time.
	last     []byte
	lastTime int64
}

const (
	localLayout = "%d/%b/%Y:%H:%M:%S %z"
	isoLayout   = "%Y-%m-%d%_%H:%M:%S%.%o"
	epochLayout = "%s%."
	httpLayout  = "%a, %d %b %Y %H:%M:%S %Z"
)

var compositeVerbs = strings.NewReplacer(
	"%%", "%%", "%F", "%Y-%m-%d", "%T", "%H:%M:%S", "%X", "%H:%M:%S", "%R", "%H:%M", "%D", "%m/%d/%y", "%x", "%m/%d/%y",
	"%r", "%I:%M:%S %p", "%c", "%a %b %e %H:%M:%S %Y", "%h", "%b", "%t", "\t", "%-", "%")

func newTimeLayout(strftime string) (*timeLayout, error) {
	verbs := compositeVerbs.Replace(compositeVerbs.Replace(strftime))
	for rest := verbs; strings.Contains(rest, "%"); rest = rest[1:] {
		_, rest, _ = strings.Cut(rest, "%")
		if rest == "" || !strings.ContainsRune("YymdejHkIlMSbBaApzZsf._o%", rune(rest[0])) {
			return nil, fmt.Errorf("the time format %q has a conversion that cannot be read back: use %%{sec}t or %%t", strftime)
		}
	}
	return &timeLayout{verbs: verbs}, nil
}

// parse reads the time at the start of value, in Unix nanoseconds. The width is 0 on a mismatch.
func (l *timeLayout) parse(value []byte) (nanoseconds int64, width int) {
	if n := len(l.last); n > 0 && len(value) >= n && string(value[:n]) == string(l.last) && (len(value) == n || endsTime[value[n]]) {
		return l.lastTime, n
	}
	fields := timeFields{year: 1970, month: 1, day: 1}
	for i := 0; i < len(l.verbs); i++ {
		used := -1
		if l.verbs[i] == '%' {
			i++
			used = fields.read(l.verbs[i], value[width:])
		} else if hasAt(value, width, l.verbs[i:i+1]) {
			used = 1
		}
		if used < 0 {
			return 0, 0
		}
		width += used
	}
	l.last, l.lastTime = append(l.last[:0], value[:width]...), fields.nanoseconds()
	return l.lastTime, width
}

// endsTime holds bytes that cannot continue a time.
var endsTime = newCharset("]\"\t|")

// latestSecond keeps an absurd time absurd, instead of overflowing into a plausible one.
const latestSecond = 9e9

type timeFields struct {
	year, month, day, hour, minute, second int
	zone, fraction, epoch                  int64 // zone in seconds, the others in nanoseconds
	hasEpoch                               bool
}

func (f *timeFields) nanoseconds() int64 {
	if f.hasEpoch {
		return f.epoch + f.fraction
	}
	seconds := time.Date(f.year, time.Month(f.month), f.day, f.hour, f.minute, f.second, 0, time.UTC).Unix() - f.zone
	return min(max(seconds, 0), latestSecond)*1e9 + f.fraction
}

// A clock reads times whose layout no format declares.
type clock struct{ layouts []timeLayout }

func newClock() clock {
	var c clock
	for _, verbs := range []string{
		epochLayout, isoLayout, "%d/%b/%Y:%H:%M:%S%.%o", "[" + localLayout + "]", "%Y/%m/%d%_%H:%M:%S%.%o", httpLayout, "%H:%M:%S%.", "%Y-%m-%d",
	} {
		c.layouts = append(c.layouts, timeLayout{verbs: verbs})
	}
	return c
}

func (c *clock) parse(value []byte) (nanoseconds int64, ok bool) {
	for i := range c.layouts {
		if nanoseconds, width := c.layouts[i].parse(value); width > 0 && width == len(value) {
			if i > 0 {
				c.layouts[0], c.layouts[i] = c.layouts[i], c.layouts[0]
			}
			return nanoseconds, true
		}
	}
	return 0, false
}
