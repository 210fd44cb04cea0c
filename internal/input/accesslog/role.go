package accesslog

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A role is what a logged field tells.
type role uint8

const (
	noRole role = iota
	timeRole
	dateRole // the day, where timeRole has only the time of day
	requestRole
	methodRole
	hostRole
	urlRole
	pathRole
	queryRole
	keyRole // an opaque name for the object
	statusRole
	bytesRole
	cacheRole
	lengthRole
	rangeRole
	sentLengthRole
	fetchedRole
	cacheControlRole
	expiresRole
	accelExpiresRole
	setCookieRole
	varyRole
	ageRole
	remainingRole // Varnish's TTL left, on hits
	objectTTLRole // the same from VCL, on misses too
	graceRole
	keepRole
	hitForMissRole
	uncacheableRole
	roleCount
)

// roleNames lists what logs call each role, best first. The first word is the
// role's name in the configuration, and ranks where it is repeated.
var roleNames = [roleCount]string{
	timeRole: `time msec vsl:timestamp:start[1] %t timestamp time_iso8601 time_local time ts datetime time_iso iso8601 unix_time epoch
		start_time start_utc edge_start_timestamp request_timestamp date_access`,
	dateRole:    `date date`,
	requestRole: `request request %r request_line`,
	methodRole:  `method request_method %m method http_method cs-method verb client_request_method`,
	hostRole:    `host host %{host}i http_host x-host-header cs(host) cs-host request_host client_request_host vhost domain server_name`,
	urlRole:     `url request_uri url request_url cs-uri client_request_uri`,
	pathRole:    `path uri %U path document_uri request_path uri_path cs-uri-stem client_request_path`,
	queryRole:   `query args query_string %q query request_query uri_query cs-uri-query`,
	keyRole:     `key cache_key key obj_id object_id`,
	statusRole:  `status status %s status_code response_status http_status request_status response_code sc-status edge_response_status downstream_status`,
	bytesRole: `bytes body_bytes_sent %b bytes body_bytes response_body_size response_bytes response_size resp_bytes size obj_size
		object_size bytes_sent %O sc-bytes edge_response_bytes bytes_sent_body bytes_written`,
	cacheRole: `cache upstream_cache_status varnish:handling varnish_handling handling cache_status cache cache_state cache_result
		upstream_cache proxy_cache_status x-edge-result-type cache_cache_status srcache_fetch_status varnish:hitmiss hitmiss
		sent_http_x_cache_status %{x-cache-status}o x_cache_status sent_http_x_cache %{x-cache}o x_cache sent_http_x_proxy_cache
		sent_http_cache_status %{cache-status}o response_cache`,
	lengthRole:       `length upstream_http_content_length vsl:respheader:content-length length`,
	rangeRole:        `range upstream_http_content_range sent_http_content_range %{content-range}o content_range range`,
	sentLengthRole:   `sent_length sent_http_content_length %{content-length}o sc-content-len`,
	fetchedRole:      `fetched upstream_response_length fetched`,
	cacheControlRole: `cache_control upstream_http_cache_control %{cache-control}o cache_control`,
	expiresRole:      `expires upstream_http_expires %{expires}o expires`,
	accelExpiresRole: `accel_expires upstream_http_x_accel_expires x_accel_expires accel_expires`,
	setCookieRole:    `set_cookie upstream_http_set_cookie %{set-cookie}o set_cookie sets_cookie`,
	varyRole:         `vary upstream_http_vary %{vary}o vary`,
	ageRole:          `age %{age}o age`,
	remainingRole:    `ttl vsl:hit[2] ttl`,
	objectTTLRole:    `object_ttl vcl_log:ttl object_ttl`,
	graceRole:        `grace vcl_log:grace vsl:hit[3] grace`,
	keepRole:         `keep vcl_log:keep vsl:hit[4] keep`,
	hitForMissRole:   `hit_for_miss vsl:hitmiss[1] vsl:hitmiss hit_for_miss`,
	uncacheableRole:  `uncacheable vcl_log:uncacheable uncacheable`,
}

func (r role) String() string {
	name, _, _ := strings.Cut(roleNames[r], " ")
	return name
}

// roleNamed finds a role by its name in the configuration.
func roleNamed(name string) role {
	for r := range roleCount {
		if r.String() == name {
			return r
		}
	}
	return noRole
}

// A meaning is a field's role, and its rank among the fields of that role: the lowest wins.
type meaning struct {
	role role
	rank int
}

// guessedRank is added where a meaning comes from part of a name, or from a label.
const guessedRank = 100

var meanings = func() map[string]meaning {
	byName := map[string]meaning{}
	for r := noRole + 1; r < roleCount; r++ {
		for rank, name := range strings.Fields(roleNames[r])[1:] {
			byName[canonical(name)] = meaning{r, rank}
		}
	}
	return byName
}()

// canonical makes request_uri, requestUri and request.uri one name. Only
// varnishncsa's one-letter names depend on case.
func canonical(name string) string {
	if len(name) == 2 && name[0] == '%' {
		return name
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '%' {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

var upstreamParent = regexp.MustCompile(`upstream|proxy|backend|origin`)

// meaningOf understands a field's name, or else the last part of a nested one.
func meaningOf(name string) meaning {
	dot := strings.LastIndexByte(name, '.')
	whole, leaf := meanings[canonical(name)], meanings[canonical(name[dot+1:])]
	// request.uri may be $uri, with the query beside it.
	if dot < 0 || whole.role != noRole && leaf.role != pathRole {
		return whole
	}
	parent := strings.ToLower(name[:dot])
	// The same words mean something else under these parents.
	switch {
	case upstreamParent.MatchString(parent) && slices.Contains([]role{timeRole, hostRole, statusRole, bytesRole}, leaf.role),
		strings.Contains(parent, "req") && (leaf.role == timeRole || leaf.role >= bytesRole && leaf.role != cacheRole):
		return meaning{}
	}
	return meaning{leaf.role, leaf.rank + guessedRank}
}
