package nginx

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/internal/cause"
)

func TestABypassIsFollowedBackToItsCondition(t *testing.T) {
	const config = `
map $http_cookie $by_cookie { default 0; ~session 1; }
map $request_uri $by_path { default 0; ~^/cart 1; }
map "$by_cookie$by_path" $joined { 00 0; default 1; }
map "$request_method $http_cookie" $kept { default $http_cookie; "~^GET _ga=[^;]*$" ""; }
map $kept $has_cookies { default 1; "" 0; }
server { set $skip 0;
  if ($args) { set $skip 1; }
  if ($uri ~ ^/admin) { set $skip 1; }
  location /set { proxy_pass http://o; proxy_cache_bypass $skip; }
  location /admin { proxy_pass http://o; proxy_cache_bypass $skip; }
  location /always { proxy_pass http://o; set $skip 1; proxy_cache_bypass $skip; }
  location / { proxy_pass http://o; proxy_cache_bypass $joined; }
  location /two { proxy_pass http://o; proxy_cache_bypass $cookie_user $http_pragma; }
  location /arg { proxy_pass http://o; proxy_cache_bypass $arg_fresh $cookie_user; }
  location /filtered { proxy_pass http://o; proxy_cache_bypass $has_cookies; }
  location /none { proxy_pass http://o; proxy_cache off; }
}`
	cache := discoverZone(t, config)
	for _, c := range []struct {
		url, status string
		want        cause.Reasons
		name, rule  string
	}{
		{"/set?a=1", "BYPASS", cause.ByAnyQuery, "", "if ($args)"},
		{"/admin?a=1", "BYPASS", cause.ByBypassRule, "", "if ($uri ~ ^/admin)"},
		{"/always", "BYPASS", cause.ByBypassRule, "", "set $skip 1"},
		{"/cart", "BYPASS", cause.ByBypassRule, "", "map $request_uri $by_path"},
		{"/page", "BYPASS", cause.ByCookie, "", "map $http_cookie $by_cookie"},
		{"/two", "BYPASS", cause.ByCookie | cause.ByReload, "", "proxy_cache_bypass $cookie_user $http_pragma"},
		{"/arg?fresh=1", "BYPASS", cause.ByBypassRule, "fresh", "proxy_cache_bypass $arg_fresh $cookie_user"},
		{"/arg", "BYPASS", cause.ByCookie, "user", "proxy_cache_bypass $arg_fresh $cookie_user"},
		{"/filtered", "BYPASS", cause.ByCookie, "", "map $kept $has_cookies"},
		{"/none", "-", cause.ByUncachedLocation, "", "location /none"},
	} {
		got := route(t, cache, strings.Replace(lineFor(c.url, 200), "MISS", c.status, 1))[0].Clue
		if !got.Is(c.want) || got.Reasons != c.want || got.Name != c.name || got.Rule.Text != c.rule {
			t.Errorf("%s: got %+v", c.url, got)
		}
	}
}

func TestAMissKeepsOnlyTheReasonsThatItsLocationAllows(t *testing.T) {
	cache := discoverZone(t, `server { proxy_cache_valid 200 1h; set $skip 0;
  if ($uri ~ /draft) { set $skip 1; }
  if ($uri ~ /undone) { set $undone 1; }
  if ($http_x_a) { set $undone 0; }
  location / { proxy_pass http://o; proxy_no_cache $skip $undone; }
  location /ignoring { proxy_pass http://o; proxy_ignore_headers Set-Cookie; }
  location /stream { proxy_pass http://o; proxy_buffering off; }
}`)
	for _, c := range []struct {
		url        string
		status     int
		isSure     bool
		has, lacks cause.Reasons
	}{
		{"/page", 200, false, cause.BySetCookie, cause.ByNoCacheRule | cause.ByNoLifetime | cause.ByCacheControl},
		{"/draft", 200, true, cause.ByNoCacheRule, cause.BySetCookie},
		{"/undone", 200, false, cause.ByNoCacheRule, 0},
		{"/page", 404, false, cause.ByStatus, cause.BySetCookie},
		{"/ignoring", 200, false, cause.ByVaryStar, cause.BySetCookie},
		{"/stream", 200, true, cause.ByBufferingOff, cause.BySetCookie},
	} {
		got := route(t, cache, lineFor(c.url, c.status))[0].Clue
		if got.IsSure != c.isSure || !got.Reasons.Has(c.has) || got.Reasons.Has(c.lacks) {
			t.Errorf("%s, %d: got %+v", c.url, c.status, got)
		}
	}
}

func TestSetupRepeatsOnlyTheTestsThatALineCannotTell(t *testing.T) {
	for condition, want := range map[string]string{
		`$args`:                 "",
		`$http_x_a`:             `"" ""; 0 ""; default "L";`,
		`$http_x_a = a.B`:       `'~^a\\.B$' "L"; default "";`,
		`$http_x_a != ""`:       `'' ""; default "L";`,
		`$http_cookie !~* "a'"`: `'~*a\'' ""; default "L";`,
		`$http_x_a ~ ^$`:        `"" "L"; '~^$' "L"; default "";`,
	} {
		const config = `server { if (%s) { set $skip 1; }
			location / { proxy_pass http://o; proxy_cache_bypass $skip; } }`
		found := discoverZone(t, fmt.Sprintf(config, condition)).Discovered.(*zone).places[0].bypassTriggers[0]
		var got string
		if found.label() != "" {
			got = entriesFor(&found.test, `"L"`)
		}
		if got != want {
			t.Errorf("%s: got %s", condition, got)
		}
	}
}
