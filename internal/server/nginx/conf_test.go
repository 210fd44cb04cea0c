package nginx

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/source"
)

// discoverIn writes files to a folder, and reads nginx.conf there.
func discoverIn(t testing.TB, zone string, files map[string]string) (config.Cache, error) {
	folder := t.TempDir()
	for name, content := range files {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	cache, _, err := Profile{}.Discover(config.Origin{NginxConfig: filepath.Join(folder, "nginx.conf"),
		NginxZone: zone})
	return cache, err
}

const (
	mainFile = `events {} # it's a comment; {
http {
  log_format short '$request';
  log_format cache escape=json '$msec ${host} "$request" '
      "it's $upstream_cache_status #1";
  init_by_lua_block { local s = "}" -- it's }
    if s then t = {} end }
  map $uri $x { "~^/a{2}" 1; default 0; }
  proxy_cache_path /var/cache/site levels=1:2 keys_zone=site:10m max_size=2G inactive=1d12h
    manager_files=500 manager_sleep=20ms;
  access_log /var/log/short.log short;
  proxy_cache_valid 404 0;
  proxy_cache_valid any 600;
  include sites/*.conf;
}`
	siteFile = `server {
  access_log /var/log/short.log short;
  access_log syslog:server=127.0.0.1:5140,tag=edge cache;
  location /local { return 200 ok; }
  location /live { proxy_cache off; proxy_cache_min_uses 9; proxy_pass http://origin; }
  location / { proxy_pass http://origin; }
  proxy_cache site;
  proxy_cache_key $scheme${host}$request_uri;
  proxy_cache_min_uses 2;
  proxy_cache_use_stale error updating;
  proxy_cache_background_update on;
  proxy_ignore_headers Set-Cookie X-Accel-Buffering;
}`
)

func TestNginxFilesAndTheirDumpReadAlike(t *testing.T) {
	want := config.DefaultCache()
	want.Server = config.Nginx
	want.Capacity.Amount = 2 << 30
	want.Source = "udp://127.0.0.1:5140"
	want.UnfollowedLogs = []config.Log{{Source: "/var/log/short.log", Format: "escape=default '$request'"}}
	want.Key = "${host}$request_uri"
	want.Format = `escape=json '$msec ${host} "$request" it\'s $upstream_cache_status #1'`
	want.Fields = map[string]string{"set_cookie": "", "accel_buffering": ""}
	want.KnownLogs = append([]config.Log{{Source: want.Source, Format: want.Format}}, want.UnfollowedLogs...)
	want.Nginx = config.NginxSettings{
		KeysZone: 10 << 20, Inactive: 36 * time.Hour, Valid: 10 * time.Minute, MinUses: 2,
		ManagerInterval: 10 * time.Second, UseStale: true,
		ManagerFiles: 500, ManagerSleep: 20 * time.Millisecond,
	}
	for status := 200; status < 600; status++ {
		if status != 404 {
			want.Nginx.ValidStatuses = append(want.Nginx.ValidStatuses, status)
		}
	}
	dump := "nginx: the configuration file /etc/nginx/nginx.conf syntax is ok\n# configuration file " +
		"/etc/nginx/nginx.conf:\n" + mainFile +
		"\n\n# configuration file /etc/nginx/sites/a.conf:\n" + siteFile +
		"\n\nnginx: configuration file /etc/nginx/nginx.conf test is successful\n"
	for name, files := range map[string]map[string]string{
		"files":   {"nginx.conf": mainFile, "sites/a.conf": siteFile, "sites/.hidden.conf": "{"},
		"dump":    {"nginx.conf": dump},
		"Windows": {"nginx.conf": "\ufeff" + strings.ReplaceAll(dump, "\n", "\r\n")},
	} {
		got, err := discoverIn(t, "", files)
		got.Discovered = nil
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

const twoZones = `proxy_cache_path /a keys_zone=a:1m; fastcgi_cache_path /b keys_zone=b:2m;
server {
  access_log /all.log combined if=$loggable;
  location /a { proxy_pass http://o; proxy_cache a; proxy_cache_valid 1h; proxy_cache_key $host$uri$cookie_id; }
  location /c { proxy_pass http://o; proxy_cache a; proxy_cache_valid 2h; proxy_cache_key $host$uri$cookie_id; }
  location /d { proxy_pass http://o; proxy_cache a; access_log off; }
  location /b { fastcgi_pass unix:/s; fastcgi_cache b; fastcgi_cache_valid 200 5m; }
  include secrets.conf;
}`

func TestWhatCannotBeToldIsNoted(t *testing.T) {
	got, err := discoverIn(t, "a", map[string]string{"nginx.conf": twoZones})
	if err != nil || got.Nginx.Valid != 0 || got.Key != "$uri" || got.Source != "/all.log" || got.Capacity.Amount != 0 {
		t.Fatalf("got %+v, %v", got, err)
	}
	for _, want := range []string{"secrets.conf", "if= condition", "1 of the locations",
		"$cookie_id and $host"} {
		if !strings.Contains(strings.Join(got.Notes, "\n"), want) {
			t.Errorf("no note has %q: %q", want, got.Notes)
		}
	}
	if got, err := discoverIn(t, "b", map[string]string{"nginx.conf": twoZones}); err != nil ||
		got.Nginx.Valid != 5*time.Minute {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestSitesWithTheirOwnOriginsAreKeptApart(t *testing.T) {
	for second, want := range map[string]string{"http://one": "", "http://two": "$proxy_host$request_uri"} {
		got, err := discoverIn(t, "", map[string]string{"nginx.conf": `proxy_cache_path /a keys_zone=a:1m;
			proxy_cache a;
			log_format hosts '$host $request';
			access_log syslog:server=logs.example hosts;
			access_log /a.log hosts;
			server { location / { proxy_pass http://one; } }
			server { location / { proxy_pass ` + second + `; } }`})
		if err != nil || got.Key != want || got.Source != "/a.log" {
			t.Errorf("%s: got the key %q and the source %s, %v", second, got.Key, got.Source, err)
		}
	}
}

func TestNginxConfigsThatAreRefused(t *testing.T) {
	for content, want := range map[string]string{
		twoZones:               "pick one of a, b with --nginx.zone",
		"http {}":              "found no proxy_cache_path",
		"http {\n  gzip on\n}": "nginx.conf:2: expected a directive that ends in a semicolon",
		"http {\n":             "nginx.conf:2: expected a closing brace",
		"\nlog_format a 'b;":   "nginx.conf:2",
		"include nginx.conf; include nginx.conf;":               "include itself",
		strings.Repeat("a {", 99):                               "nested at most 32 deep",
		"\n\nproxy_cache_path /a keys_zone=a:1m max_size=lots;": `nginx.conf:3: max_size: "lots"`,
	} {
		if _, err := discoverIn(t, "", map[string]string{"nginx.conf": content}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", content, err, want)
		}
	}
}

// FuzzNginxConfig reads its input as a dump, so that no include leads to the disk.
func FuzzNginxConfig(f *testing.F) {
	f.Add(mainFile + "\n# configuration file /sites/a.conf:\n" + siteFile)
	f.Add(twoZones)
	f.Fuzz(func(t *testing.T, content string) {
		got, err := discoverIn(t, "", map[string]string{"nginx.conf": "# configuration file /nginx.conf:\n" + content})
		if err == nil && (got.Nginx.MinUses < 1 || got.Nginx.Inactive <= 0 || got.Nginx.Valid < 0) {
			t.Errorf("accepted %+v", got.Nginx)
		}
	})
}

func TestEveryLogOfAZoneIsFollowedAndNoRequestTwice(t *testing.T) {
	const site = "location / { proxy_pass http://o; }"
	got := discoverZone(t, `log_format billing '$host $upstream_cache_status';
		server { access_log /bills.log billing; access_log /one.log f; access_log /copy.log f; `+site+` }
		server { access_log /bills.log billing; access_log /two.log f; `+site+` }
		server { access_log /bills.log billing; access_log /no-status.log; `+site+` }`)
	if got.Source != "/one.log" || len(got.OtherLogs) != 1 || got.OtherLogs[0].Source != "/two.log" {
		t.Errorf("got %s and %+v", got.Source, got.OtherLogs)
	}
}

func TestLogsAreFollowedUpToTheLimitOnFiles(t *testing.T) {
	most := source.MaxFollowed()
	for _, sites := range []int{most, most + 1} {
		var servers strings.Builder
		for i := range sites {
			fmt.Fprintf(&servers, "server { access_log /%d.log f; location / { proxy_pass http://o; } }\n", i)
		}
		got := discoverZone(t, servers.String())
		notes := strings.Join(got.Notes, "\n")
		if 1+len(got.OtherLogs) != most || strings.Contains(notes, "no log that is followed") != (sites > most) ||
			strings.Contains(notes, "which is the limit") != (sites > most) {
			t.Errorf("of %d logs, %d are followed, with the notes %q", sites, 1+len(got.OtherLogs), notes)
		}
	}
}

func TestAHiddenLogIsNamed(t *testing.T) {
	got := discoverZone(t, "\nserver { access_log /site.log; location / { proxy_pass http://o; } }")
	if remedy := server.RemedyFor(&got, accesslog.HasOutcome); !strings.Contains(remedy,
		"nginx.conf:4 hides the outer") {
		t.Errorf("got %q", remedy)
	}
}
