package accesslog

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/config"
)

// settings are what the user said about a log, whatever its format.
type settings struct {
	fields map[role]string // an empty name ignores the role
	key    []string        // variables
	filter map[string][]string
}

func newSettings(cache config.Cache) (settings, error) {
	s := settings{fields: map[role]string{}, filter: cache.Filter}
	for _, fact := range slices.Sorted(maps.Keys(cache.Fields)) {
		known := roleNamed(fact)
		if known == noRole {
			var names []string
			for r := noRole + 1; r < roleCount; r++ {
				names = append(names, r.String())
			}
			return s, fmt.Errorf("fields: unknown key %q: expected one of %s", fact, strings.Join(names, ", "))
		}
		s.fields[known] = cache.Fields[fact]
	}
	if s.key = nginxVariable.FindAllString(cache.Key, -1); cache.Key != "" && s.key == nil {
		return s, fmt.Errorf("key %q: expected $variables, as in $host$request_uri", cache.Key)
	}
	for name, patterns := range cache.Filter {
		if len(patterns) == 0 {
			return s, fmt.Errorf("filter: %q has no value to match", name)
		}
	}
	return s, nil
}

func sameName(a, b string) bool { return canonical(a) == canonical(b) }

// roleOf is the role that a field of this name has.
func (s settings) roleOf(name string) role { return cmp.Or(s.mappedRole(name), meaningOf(name).role) }

func (s settings) mappedRole(name string) role {
	for r, mapped := range s.fields {
		if mapped != "" && sameName(mapped, name) {
			return r
		}
	}
	return noRole
}

// uses reports whether a field of this name is needed.
func (s settings) uses(name string) bool {
	named := func(other string) bool { return sameName(name, other) }
	return s.roleOf(name) != noRole || slices.ContainsFunc(s.key, named) || slices.ContainsFunc(slices.Collect(maps.Keys(s.filter)), named)
}

var errNoURL = errors.New("the log has no URL: add $request or $request_uri for nginx, or %r or %U%q for Varnish, or name its field under fields.url")

// newReader gives each role its column, and works out the key and the filter.
func (s settings) newReader(f *format, server config.Server) (*reader, error) {
	r := &reader{format: f, width: len(f.columns), clock: newClock(), expires: timeLayout{verbs: httpLayout}, lastControl: parseCacheControl(nil)}
	r.combined = s.combinedClock(f)
	for wanted := range roleCount {
		name, isMapped := s.fields[wanted]
		if r.columns[wanted] = f.bestColumn(wanted, s); isMapped {
			r.columns[wanted] = f.columnOf(name)
		}
		if name != "" && !r.has(wanted) {
			return nil, fmt.Errorf("fields.%s: the log has no field %q", wanted, name)
		}
	}
	if !r.has(timeRole) { // a lone date holds the whole time
		r.columns[timeRole], r.columns[dateRole] = r.columns[dateRole], emptyColumn
	}
	// A field named "key" may be anything, so a URL wins unless the user says otherwise.
	if r.targetRole() != keyRole && s.fields[keyRole] == "" && !f.trace {
		r.columns[keyRole] = emptyColumn
	}
	if !r.has(r.targetRole()) {
		return nil, errNoURL
	}
	r.foldsPasses = r.has(cacheRole) && strings.Contains(canonical(f.columns[r.columns[cacheRole]].name), "hitmiss")
	r.logsSize = r.hasAny(lengthRole, fetchedRole) || r.sizesObjects()
	r.logsPolicy = r.hasAny(cacheControlRole, uncacheableRole)
	r.layout = Layout{Server: server, Fields: r.fields()}
	if err := r.planKey(s.key); err != nil {
		return nil, err
	}
	return r, r.planFilter(s.filter)
}

func (f *format) bestColumn(wanted role, s settings) uint8 {
	best := uint8(emptyColumn)
	for i, candidate := range f.columns {
		isBetter := wanted != noRole && candidate.role == wanted && (best == emptyColumn || candidate.rank < f.columns[best].rank)
		if isBetter && s.mappedRole(candidate.name) == noRole {
			best = uint8(i)
		}
	}
	return best
}

func (f *format) columnOf(name string) uint8 {
	if i := slices.IndexFunc(f.columns, func(c column) bool { return name != "" && sameName(c.name, name) }); i >= 0 {
		return uint8(i)
	}
	return emptyColumn
}

// hasAny reports whether any role from first to last is logged.
func (r *reader) hasAny(first, last role) bool {
	return slices.ContainsFunc(r.columns[first:last+1], func(column uint8) bool { return column != emptyColumn })
}

func (r *reader) fields() (fields Fields) {
	for field, logged := range map[Fields]bool{
		HasTime:         r.has(timeRole),
		HasBytes:        r.has(bytesRole),
		HasStatus:       r.has(statusRole),
		HasOutcome:      r.has(cacheRole),
		HasLength:       r.has(lengthRole) || r.has(sentLengthRole) || r.sizesObjects(),
		HasCacheControl: r.hasAny(cacheControlRole, accelExpiresRole) || r.has(objectTTLRole),
		HasSetCookie:    r.has(setCookieRole) || r.hasAny(hitForMissRole, uncacheableRole),
	} {
		if logged {
			fields |= field
		}
	}
	return fields
}
