package accesslog

import (
	"bytes"
	"math"
	"net/http"

	"github.com/hitcurve/hitcurve/config"
)

// readLength finds the size of the stored body, which differs from the bytes
// sent for HEAD, 304, 206 and compressed responses.
func (r *reader) readLength(row *row, request *Request) int64 {
	// With a range, the other lengths may be those of the part.
	if part := r.value(row, rangeRole); len(part) > 0 {
		if slash := bytes.LastIndexByte(part, '/'); slash >= 0 {
			if total, _ := parseCount(part[slash+1:]); total != Absent {
				return total
			}
		}
	}
	if length, _ := parseCount(r.value(row, lengthRole)); length != Absent {
		return length
	}
	// The last upstream of a list is the one that answered. A revalidation fetches 0 bytes.
	fetched := r.value(row, fetchedRole)
	if length, _ := parseCount(fetched[bytes.LastIndexByte(fetched, ' ')+1:]); length > 0 {
		return length
	}
	if length, _ := parseCount(r.value(row, sentLengthRole)); length != Absent && request.Status == http.StatusOK {
		return length
	}
	if r.sizesObjects() {
		return request.Bytes
	}
	return Absent
}

// sizesObjects reports whether the logged size is that of the object, as in a trace.
func (r *reader) sizesObjects() bool { return r.format.trace && !r.has(statusRole) && r.has(bytesRole) }

// readPolicy fills in how long the response may be stored, if at all.
func (r *reader) readPolicy(row *row, request *Request) {
	if header := r.value(row, cacheControlRole); !bytes.Equal(header, r.lastHeader) {
		r.lastHeader, r.lastControl = append(r.lastHeader[:0], header...), parseCacheControl(header)
	}
	control := r.lastControl
	request.TTL, request.Grace = control.ttl, control.grace
	if expires := r.value(row, expiresRole); request.TTL == Absent && !isUnset(expires) && r.has(timeRole) {
		at, _ := r.expires.parse(expires) // an invalid date is in the past
		request.TTL = secondsUntil(at/1e9, request.Time)
	}
	if r.layout.Server == config.Nginx {
		r.readAccelExpires(row, request, &control)
	}
	if control.forbids || request.TTL == 0 || isSet(r.value(row, setCookieRole)) || string(r.value(row, varyRole)) == "*" {
		request.Flags |= NoStore
	}
	if r.layout.Server == config.Varnish {
		r.readVarnishObject(row, request)
	}
}

func secondsUntil(second, now int64) float32 { return float32(max(second-now/1e9, 0)) }

// readAccelExpires applies X-Accel-Expires, which nginx puts above the other headers.
func (r *reader) readAccelExpires(row *row, request *Request, control *cacheControl) {
	value, isDate := bytes.CutPrefix(r.value(row, accelExpiresRole), []byte("@"))
	seconds, _ := parseCount(value)
	if seconds == Absent || isDate && !r.has(timeRole) {
		return
	}
	if request.TTL, control.forbids = float32(seconds), false; isDate {
		request.TTL = secondsUntil(seconds, request.Time)
	}
}

// readVarnishObject takes what Varnish logs of the object itself, which includes what VCL changed.
func (r *reader) readVarnishObject(row *row, request *Request) {
	request.Age, _ = parseSeconds(r.value(row, ageRole))
	request.Keep, _ = parseSeconds(r.value(row, keepRole))
	if grace, ok := parseSeconds(r.value(row, graceRole)); ok {
		request.Grace = grace
	}
	if remaining, ok := parseSeconds(r.value(row, remainingRole)); ok {
		request.Remaining = remaining
		request.Flags |= HasRemaining
		if remaining < 0 && request.Outcome == Hit {
			request.Outcome = Stale
		}
	}
	if left, ok := parseSeconds(r.value(row, objectTTLRole)); ok && request.Age != Absent {
		// Age is rounded down, so the sum falls short of the TTL by less than a second.
		request.TTL = float32(max(math.Ceil(float64(left+request.Age)-0.01), 0))
		request.Flags &^= NoStore
	}
	if isSet(r.value(row, uncacheableRole)) {
		request.Flags |= NoStore
	}
	if isSet(r.value(row, hitForMissRole)) {
		request.Flags |= HitForMiss
	}
}

// isSet reads a header that is logged as it is, or reduced to a flag.
func isSet(value []byte) bool {
	return !isUnset(value) && string(value) != "0" && string(value) != "false" && string(value) != "no"
}

type cacheControl struct {
	ttl, grace float32
	forbids    bool
}

func parseCacheControl(value []byte) cacheControl {
	control, shared := cacheControl{ttl: Absent, grace: Absent}, false
	for len(value) > 0 {
		directive := value
		if comma := bytes.IndexByte(value, ','); comma >= 0 {
			directive, value = value[:comma], value[comma+1:]
		} else {
			value = nil
		}
		switch directive = directive[blanks.run(directive):]; {
		case hasFoldedPrefix(directive, "max-age="):
			if !shared {
				control.ttl = directiveSeconds(directive[len("max-age="):])
			}
		case hasFoldedPrefix(directive, "s-maxage="):
			control.ttl, shared = directiveSeconds(directive[len("s-maxage="):]), true
		case hasFoldedPrefix(directive, "stale-while-revalidate="):
			control.grace = directiveSeconds(directive[len("stale-while-revalidate="):])
		case hasFoldedPrefix(directive, "private"), hasFoldedPrefix(directive, "no-cache"), hasFoldedPrefix(directive, "no-store"):
			control.forbids = true
		}
	}
	return control
}

// directiveSeconds reads a negative or garbled number as 0, as both servers do.
func directiveSeconds(value []byte) float32 {
	seconds, _ := leadingDigits(value, 10)
	return float32(seconds)
}
