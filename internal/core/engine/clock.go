package engine

import (
	"time"

	"github.com/hitcurve/hitcurve/internal/core/sample"
)

// moment is a time in ticks since the Unix epoch; unlike a Tick it does not wrap.
type moment int64

const (
	second       = moment(sample.Second)
	nanosPerTick = int64(time.Second) / int64(second)
)

func momentsIn(d time.Duration) moment { return moment(int64(d) / nanosPerTick) }

func (m moment) seconds() float64 { return float64(m) / float64(second) }

// clock makes a time that never runs backwards out of a log's timestamps, which
// come out of order, in whole seconds, and now and then absurd.
type clock struct {
	now    moment // log time plus offset
	offset moment // absorbs the steps back of the server's own clock
	lines  uint64
	stride moment // about the longest recent step
	leap   moment // a time far ahead that one line has claimed, or 0
	behind int    // lines in a row that were far behind

	fractional         bool // some timestamp has had a fraction of a second
	inSecond, inBefore int  // lines in this second, and in the one before
}

func (c *clock) advance(nanos int64) {
	if nanos <= 0 {
		return
	}
	c.lines++
	at := moment(nanos/nanosPerTick) + c.offset
	c.fractional = c.fractional || nanos%int64(time.Second) != 0
	const usual = 10 * second
	switch step := at - c.now; {
	case c.lines == 1:
		c.now = at
	case step > usual:
		c.jump(at)
	case step < -30*usual:
		c.fallBehind(at)
	default:
		c.leap = 0
		c.behind = 0
		if !c.fractional {
			at = c.spread(at)
		}
		if at > c.now {
			c.step(at)
		}
	}
}

func (c *clock) step(to moment) {
	c.stride = max(c.stride-c.stride/8, to-c.now)
	c.now = to
}

// jump follows a step that is far longer than usual only if the next line does too.
func (c *clock) jump(to moment) {
	const unusual, year = 16, 365 * 24 * 3600 * second
	c.behind = 0
	c.inSecond = 1
	c.inBefore = 0
	switch {
	case to-c.now <= unusual*c.stride:
		c.step(to)
	case c.leap == 0:
		c.leap = to
		return
	case c.lines <= 3 && min(to, c.leap)-c.now > year:
		c.rebase(min(to, c.leap)) // it was the first line that was absurd
	case max(to, c.leap)-min(to, c.leap) > unusual*(min(to, c.leap)-c.now):
		c.step(min(to, c.leap))
	default:
		// Only the gap between the two says what is usual now.
		c.stride = max(c.stride, to-c.leap)
		c.now = to
	}
	c.leap = 0
}

// fallBehind waits out old lines, such as an idle worker's buffer. If they do not
// stop, it is this clock that is wrong.
func (c *clock) fallBehind(at moment) {
	const day = 24 * 3600 * second
	patience := 1024
	if c.now-at > day {
		patience = 4
	}
	c.leap = 0
	c.behind = c.behind + 1
	if c.behind >= patience {
		c.rebase(at)
	}
}

// rebase makes at count as the present.
func (c *clock) rebase(at moment) {
	c.offset += (c.now - at) / second * second
	c.behind = 0
}

// spread places the lines of a whole-second log within their second, at the pace
// of the second before: lru_interval and short TTLs notice the difference.
func (c *clock) spread(at moment) moment {
	switch current := c.now / second * second; {
	case at == current+second:
		c.inBefore = c.inSecond
		c.inSecond = 0
	case at > current:
		c.inBefore = 0
		c.inSecond = 0
	case at < current:
		at = current
	}
	c.inSecond++
	if c.inBefore == 0 {
		return at
	}
	return at + min(moment(uint32(c.inSecond-1)*uint32(second)/uint32(c.inBefore)), second-1)
}

// logTime returns the timestamp that the log would give a moment.
func (c *clock) logTime(m moment) time.Time {
	return time.Unix(0, int64(m-c.offset)*nanosPerTick).UTC()
}
