package accesslog

// A reader turns the lines of one format into Requests, by one server's rules.
type reader struct {
	format   *format
	width    int // how many of the format's columns it was built for
	layout   Layout
	columns  [roleCount]uint8
	key      keyRecipe
	filter   []condition
	combined *timeLayout // nil unless readCombined applies

	foldsPasses          bool // the cache status is Varnish:hitmiss, which calls a pass a miss
	logsSize, logsPolicy bool // whether the rarer fields need a look
	clock                clock
	expires              timeLayout
	lastHeader           []byte
	lastControl          cacheControl // of lastHeader
	scratch              []byte
}

// A verdict is what became of a line.
type verdict uint8

const (
	accepted verdict = iota
	malformed
	filtered
	ignored // a header, a comment or an empty row
)

func (r *reader) has(wanted role) bool { return r.columns[wanted] != emptyColumn }

func (r *reader) value(row *row, wanted role) []byte { return row.value(r.columns[wanted]) }

func (r *reader) refuse(row *row, wrong role, expected string) verdict {
	column := r.columns[wrong]
	row.fail(int(row.spans[column].start), r.format.columns[column].name, expected)
	return malformed
}

// clear resets what a line may not set. It goes field by field, because
// assigning a whole Request is a call.
func (r *Request) clear() {
	r.Scope, r.Host, r.Length, r.Method, r.Outcome, r.Flags = 0, nil, Absent, Get, Unlogged, 0
	r.TTL, r.Grace, r.Keep, r.Remaining, r.Age = Absent, Absent, Absent, Absent, Absent
}

// read fills request from a scanned row. The request's slices are appended to text.
func (r *reader) read(row *row, request *Request, text *[]byte) verdict {
	request.clear()
	var ok bool
	if request.Time, ok = r.readTime(row); !ok {
		return r.refuse(row, timeRole, "a time, such as 1797746228.325 or 2026-12-20T05:57:08Z")
	}
	if request.Bytes, ok = parseCount(r.value(row, bytesRole)); !ok {
		return r.refuse(row, bytesRole, "a whole number of bytes")
	}
	status, ok := parseCount(r.value(row, statusRole))
	if !ok || status > 999 {
		return r.refuse(row, statusRole, "an HTTP status")
	}
	request.Status = uint16(max(status, 0))

	var target target
	r.readTarget(row, &target)
	request.Method = parseMethod(target.method)
	if r.has(cacheRole) {
		logged := parseCacheStatus(r.value(row, cacheRole))
		if logged.outcome == Unlogged {
			return r.refuse(row, cacheRole, "a cache status such as HIT or miss")
		}
		request.Outcome, request.Flags = logged.outcome, logged.flags
		if r.foldsPasses && request.Method > Head {
			request.Outcome = Pass
		}
	} else if request.Method > Head || len(target.url) == 0 && !r.format.trace {
		request.Outcome = Pass
	}
	if len(target.url) == 0 && request.Outcome != Pass {
		return r.refuse(row, r.targetRole(), "a URL or a key")
	}
	if len(r.filter) > 0 && !r.passesFilter(row, &target) {
		return filtered
	}
	r.readKey(row, &target, request, text)
	if r.logsSize {
		request.Length = r.readLength(row, request)
	}
	if r.logsPolicy {
		r.readPolicy(row, request)
	}
	return accepted
}

func (r *reader) readTime(row *row) (nanoseconds int64, ok bool) {
	if !r.has(timeRole) {
		return 0, true
	}
	nanoseconds, ok = r.timeIn(row, timeRole)
	if ok && r.has(dateRole) && nanoseconds < 24*3600*1e9 {
		day, _ := r.timeIn(row, dateRole)
		nanoseconds += day
	}
	return nanoseconds, ok
}

func (r *reader) timeIn(row *row, part role) (nanoseconds int64, ok bool) {
	if layout := r.format.columns[r.columns[part]].layout; layout != nil {
		return layout.scanned, true
	}
	return r.clock.parse(r.value(row, part))
}
