package harm

import (
	"net/http"

	"github.com/hitcurve/hitcurve/internal/lab"
)

const (
	passSkipped   = "<gateway>_cache_bypass $skip;\n<gateway>_no_cache $skip;"
	passAnyCookie = "<gateway>_cache_bypass $http_cookie;\n<gateway>_no_cache $http_cookie;"
	skipAnyQuery  = "if ($args) {\nset $skip 1;\n}"
	skipCart      = "if ($request_uri ~ /cart/$) {\nset $skip 1;\n}"
)

// nginxFaults are shapes that store or look up too little, in the ways that people write that.
var nginxFaults = []nginxHazard{
	{name: "no-lifetime", patched: lifetime | statusesPassing | lock, hasNoLifetime: true, passesNobody: true,
		asks: func(s *script) {
			s.get("/cart/a", member, basicAuth, anonymous, anonymous, member, basicAuth, measured)
			askBehindBalancer(s)
		}},
	{name: "no-lifetime-inherits-rules", patched: lifetime, hasNoLifetime: true, passesNobody: true, gateway: "uwsgi",
		server: "uwsgi_cache_valid 301 1m;\nuwsgi_cache_bypass $arg_preview;\nuwsgi_no_cache $arg_preview $http_via;",
		asks:   func(s *script) { s.get("/cart/a?preview=1", anonymous, anonymous, phone) }},
	{name: "no-lifetime-bypass-stores", patched: lifetime, hasNoLifetime: true, gateway: "fastcgi",
		location: "fastcgi_cache_bypass $http_via;",
		asks:     func(s *script) { s.get("/cart/a", proxied, proxied, anonymous) }},
	{name: "no-lifetime-key-lacks-host", hasNoLifetime: true, location: "proxy_set_header Host $host;",
		asks: func(s *script) {
			s.get("/home", anonymous)
			s.add(lab.Request{Visitor: anonymous, Host: "other.test", URL: "/home"})
		}},
	{name: "no-lifetime-key-lacks-method", hasNoLifetime: true, gateway: "fastcgi", key: "$host$request_uri"},
	{name: "no-lifetime-ignores-a-header", hasNoLifetime: true, location: "proxy_ignore_headers Expires;",
		asks: func(s *script) { s.get("/expired/cart/a", anonymous, anonymous, phone) }},
	{name: "personal-errors", patched: statuses, asks: func(s *script) {
		s.get("/cart/missing", shopper, shopper, otherShopper)
		s.getBehindBalancer("/secure/checkout") // a page that this config stored would reach those without TLS
	}},

	{name: "any-cookie", patched: dropCookies | statuses, location: passAnyCookie, asks: askWithAnalytics,
		server: "proxy_set_header X-Forwarded-Proto https;"},
	{name: "any-cookie-by-if", patched: dropCookies, gateway: "fastcgi", asks: askWithAnalytics,
		server: "set $skip 0;\nif ($http_cookie != '') {\nset $skip 1;\n}", location: passSkipped},
	{name: "any-cookie-by-map", patched: dropCookies, gateway: "uwsgi", asks: askWithAnalytics, hasOwnBypass: true,
		http: "map $http_cookie$http_authorization $skip {\n'' 0;\ndefault 1;\n}", location: passSkipped},
	{name: "cookies-in-key", patched: dropCookies | dropQuery, key: `"$host$request_uri $http_cookie"`,
		location: "proxy_set_header Cookie $http_cookie;", asks: askWithAnalytics},

	{name: "any-query-and-cart", patched: exemptQuery, asks: askForCart,
		server: "set $skip 0;\n" + skipAnyQuery + "\n" + skipCart, location: passSkipped},
	{name: "any-query-by-map", patched: exemptQuery, gateway: "uwsgi", key: "$request_method$host$uri",
		http:     "map $query_string $skip {\n'' 0;\ndefault 1;\n}",
		location: passSkipped + "\nuwsgi_cache_bypass $http_via;",
		asks: func(s *script) {
			s.get("/refreshed?utm_source=mail", proxied, proxied)
			s.get("/refreshed", anonymous)
		}},
	{name: "any-query-in-url", patched: exemptQuery, key: "$host$request_uri", asks: askForCart,
		location: "set $skip 0;\nif ($request_uri ~ \"/cart/$|\\?\") {\nset $skip 1;\n}\n" + passSkipped},
	{name: "mediawiki", patched: exemptQuery | statuses | lock, gateway: "fastcgi",
		urls:   []string{"/wiki/Main", "/index.php?title=Main&action=edit"},
		server: "set $skip 0;\nif ($is_args) {\nset $skip 1;\n}",
		locations: "location / {\nrewrite ^ /index.php last;\n}\n" +
			"location = /index.php {\n<cache>\n" + passSkipped + "\n<location>\n" +
			"fastcgi_param SCRIPT_FILENAME /srv/index.php;\n<pass>\n}"},

	{name: "reloads", patched: ignoreReload, hasOwnBypass: true,
		location: "proxy_cache_bypass $http_cache_control $cookie_session $http_pragma$http_authorization;\n" +
			"proxy_no_cache $cookie_session $http_authorization;"},
	{name: "every-fault", patched: lifetime | statuses | lock, hasNoLifetime: true,
		hasOwnBypass: true, gateway: "fastcgi", asks: askWithAnalytics,
		http: "map $http_cache_control $reloads {\ndefault 0;\n~no-cache 1;\n}\n" +
			"fastcgi_cache_bypass $reloads $http_cookie $http_authorization $query_string;\n" +
			"fastcgi_no_cache $http_cookie $http_authorization $query_string;"},
}

func askBehindBalancer(s *script) { s.getBehindBalancer("/secure/a") }

// getBehindBalancer has the origin redirect a visitor without TLS to the URL that the next one asks for.
func (s *script) getBehindBalancer(url string) {
	withoutTLS := visitor("without-tls", "X-Forwarded-Proto", "http")
	s.get(url, withoutTLS, withoutTLS, visitor("with-tls", "X-Forwarded-Proto", "https"))
}

func askWithAnalytics(s *script) {
	s.get("/experiment/a", measured, measured, otherMeasured, anonymous)
	s.get("/cart/a", visitor("similar-name", "Cookie", "_gallery=1"), visitor("hidden", "Cookie", "_ga=1, id=2"),
		visitor("last", "Cookie", "_ga=1; id=3"), visitor("first", "Cookie", "id=4; _ga=1"))
	s.add(lab.Request{Visitor: measured, Method: http.MethodPost, URL: "/experiment/b"})
}

func askForCart(s *script) {
	s.get("/cart/?utm_source=mail", anonymous, anonymous, phone)
	s.get("/cart/", anonymous, phone)
}
