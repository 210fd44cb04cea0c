package input_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/test/need"
	"github.com/hitcurve/hitcurve/test/testbed"
)

// documented returns the first code block in a language from the page on log formats.
func documented(t testing.TB, language string) string {
	manual := string(testbed.ReadLog(t, filepath.Join(testbed.Repository(), "docs", "log-formats.md")))
	_, rest, found := strings.Cut(manual, "```"+language+"\n")
	if !found {
		t.Fatalf("the docs have no %s block", language)
	}
	block, _, _ := strings.Cut(rest, "\n```")
	return block
}

// Each of these logs the same facts. Those with "auto" are read without being told their format.
var nginxFormats = map[string]string{
	"auto-combined": `'$remote_addr - $remote_user [$time_local] "$request" $status ` +
		`$body_bytes_sent "$http_referer" "$http_user_agent" $upstream_cache_status'`,
	"auto-extended": `'$server_addr $remote_addr - $upstream_cache_status [$time_local]  "$request" ` +
		`$status $body_bytes_sent "$http_referer" '
		'"$http_user_agent" "$http_x_forwarded_for" rt=$request_time $upstream_addr'`,
	"auto-json": `escape=json '{"time_iso8601":"$time_iso8601","request":"$request",` +
		`"status":"$status","body_bytes_sent":$body_bytes_sent,"agent":"$http_user_agent",` +
		`"upstream_cache_status":"$upstream_cache_status"}'`,
	"auto-nested": `escape=json '{"@timestamp":"$time_iso8601",` +
		`"request":{"method":"$request_method","uri":"$uri","args":"$args"},` +
		`"upstream":{"status":$upstream_status,"cache_status":"$upstream_cache_status",},` +
		`"status":$status,"bytes":$body_bytes_sent}'`,
	"pipes": `'$time_local|$remote_user|$http_user_agent|$request_method|$request_uri|` +
		`$status|$body_bytes_sent|$upstream_cache_status'`,
	"dashes": `'$time_iso8601 - $http_user_agent - $request - $status - ` +
		`$body_bytes_sent - $upstream_cache_status - $http_referer'`,
	"labels": `'time:$time_local\tua:$http_user_agent\tpath:$uri\tquery:$args\t` +
		`status:$status\tsize:$body_bytes_sent\tcache:$upstream_cache_status'`,
	"neighbours": `'${time_iso8601}$request_method$scheme://$host$uri$is_args$args ` +
		`$status$body_bytes_sent$upstream_cache_status$request_time'`,
	"spaces": `escape=json '$remote_user $time_local $upstream_addr $upstream_response_time ` +
		`$http_user_agent $request $status $body_bytes_sent $upstream_cache_status'`,
	"unescaped": `escape=none '[$time_local] "$request" "$http_user_agent" $status ` +
		`$body_bytes_sent "$sent_http_x_cache"'`,
}

func awkwardHeaders() func() http.Header {
	agents := []string{"curl/8", `say "hi" \`, "a|b|c - d - e", "Mozilla/5.0 (X11; 200 12) HIT", "caf\xe9\ttab", ""}
	sent := 0
	return func() http.Header {
		sent++
		request := http.Request{Header: http.Header{"User-Agent": {agents[sent%len(agents)]}}}
		request.SetBasicAuth([]string{"jo smith", "x"}[sent%2], "")
		return request.Header
	}
}

func TestOneNginxInManyFormatsGivesOneResult(t *testing.T) {
	t.Parallel()
	const requests = 4000
	folder, syslog := t.TempDir(), testbed.FreeAddress(t)
	var formats, logs strings.Builder
	caches := fmt.Sprintf("caches:\n- &first {name: syslog, source: 'udp://%s', capacity: 8m, memory: 32m}\n", syslog)
	for name, format := range nginxFormats {
		directive := fmt.Sprintf("log_format %s %s;\n", name, format)
		formats.WriteString(directive)
		fmt.Fprintf(&logs, "access_log %s/%s.log %[2]s;\n", folder, name)
		if strings.HasPrefix(name, "auto") {
			directive = "auto"
		}
		caches += fmt.Sprintf("- {<<: *first, name: %s, source: %s/%[1]s.log, format: %[3]s}\n",
			name, folder, strconv.Quote(directive))
	}
	fmt.Fprintf(&logs, "access_log syslog:server=%s auto-combined;\n"+
		"add_header X-Cache '$upstream_cache_status from edge';\n", syslog)
	cache := testbed.StartNginx(t, testbed.Nginx{
		Upstream: testbed.StartOrigin(t).Address, Size: "8m", DefaultManager: true,
		HTTP: formats.String(), Location: logs.String(),
	})
	settings := testbed.WriteFile(t, "hitcurve.yml", caches)
	sidecar := testbed.StartSidecar(t, "--policy=current,fifo", "--config.file="+settings)

	paths, sent := testbed.Shop.Paths(2), 0
	cache.Send(site.Load{Requests: requests, Rate: 1000, Header: awkwardHeaders(), Path: func() string {
		sent++
		return paths() + []string{"", "", "?v=2", `?q="a"\b`}[sent%4]
	}})
	hits := uint64(testbed.HitRatio(cache.AwaitLines(requests))*requests + 0.5)
	var results []forecast.Cache
	sidecar.Await("every log to be read", func() bool {
		results = sidecar.Forecast().Caches
		return !slices.ContainsFunc(results, func(c forecast.Cache) bool { return c.Lines < requests })
	})
	if first := results[0]; first.Requests.Hit != hits || first.Lookups != requests || len(first.Predictions) == 0 {
		t.Errorf("got %+v and %d predictions; nginx had %d hits", first.Requests, len(first.Predictions), hits)
	}
	for _, result := range results[1:] {
		wantSame(t, result.Name, figures(t, withoutExtras(result)), figures(t, withoutExtras(results[0])))
	}
}

// withoutExtras leaves out the figures that need the host or the origin's time, which only some formats have.
func withoutExtras(cache forecast.Cache) forecast.Cache {
	cache.Origin.Hosts, cache.Origin.OriginSeconds = nil, nil
	for _, rows := range [][]forecast.OriginShare{cache.Origin.Causes, cache.Origin.Folders, cache.Origin.Types} {
		for i := range rows {
			rows[i].Time, rows[i].Seconds = nil, nil
		}
	}
	for i := range cache.Origin.Reasons {
		cache.Origin.Reasons[i].Hosts = nil
	}
	for i := range cache.Advice {
		cache.Advice[i].TimeGain = nil
	}
	if together := cache.AdviceSummary.Together; together != nil {
		together.TimeGain = nil
	}
	return cache
}

// requestsIn waits for count lines that mention /obj/, and parses them.
func requestsIn(t *testing.T, path string, count int) (accesslog.Layout, []accesslog.Request) {
	var lines []string
	testbed.Await(t, "the log", func() bool {
		content, _ := os.ReadFile(path)
		lines = slices.DeleteFunc(strings.SplitAfter(string(content), "\n"), func(line string) bool {
			return !strings.Contains(line, "/obj/") || !strings.HasSuffix(line, "\n")
		})
		return len(lines) >= count
	})
	parser, err := profiles.NewParser(config.DefaultCache())
	must(t, err)
	var batch accesslog.Batch
	parser.Parse([]byte(strings.Join(lines, "")), &batch)
	if len(batch.Requests) != count {
		t.Fatalf("read %d of %d lines: %v", len(batch.Requests), count, parser.Problem())
	}
	return batch.Layout, batch.Requests
}

// wantEveryFact asks for an object's headers twice, then for those of one that sets a cookie.
func wantEveryFact(
	t *testing.T, origin testbed.Origin, cache *testbed.Cache, log string, server config.Server, ttl float32,
) {
	origin.SetHeader("Cache-Control", "max-age=600")
	for _, path := range []string{"/obj/1/5000", "/obj/1/5000", "/obj/2/5000"} {
		if strings.HasPrefix(path, "/obj/2") {
			origin.SetHeader("Set-Cookie", "secret=1")
		}
		response, err := http.Head("http://" + cache.Address + path)
		must(t, err)
		must(t, response.Body.Close())
	}
	layout, requests := requestsIn(t, log, 3)
	if layout.Server != server || !layout.Fields.Has(accesslog.HasSetCookie<<1-1) {
		t.Errorf("the layout is %+v", layout)
	}
	for i, outcome := range []accesslog.Outcome{accesslog.Miss, accesslog.Hit} {
		got := requests[i]
		if got.Outcome != outcome || got.Length != 5000 || got.TTL != ttl || got.Flags&accesslog.NoStore != 0 {
			t.Errorf("line %d is %+v", i+1, got)
		}
	}
	if requests[2].Flags&accesslog.NoStore == 0 || strings.Contains(string(testbed.ReadLog(t, log)), "secret") {
		t.Errorf("the cookie gave %+v", requests[2])
	}
}

func TestTheRecommendedNginxFormat(t *testing.T) {
	t.Parallel()
	origin, log := testbed.StartOrigin(t), filepath.Join(t.TempDir(), "recommended.log")
	cache := testbed.StartNginx(t, testbed.Nginx{
		Upstream: origin.Address, Size: "8m", DefaultManager: true,
		HTTP: documented(t, "nginx"), Location: "access_log " + log + " hitcurve;",
	})
	wantEveryFact(t, origin, cache, log, config.Nginx, 600)
}

func TestTheRecommendedVarnishFormat(t *testing.T) {
	t.Parallel()
	origin, log := testbed.StartOrigin(t), filepath.Join(t.TempDir(), "recommended.log")
	cache := testbed.StartVarnish(t, testbed.Varnish{
		Upstream: origin.Address, Size: "8m",
		VCL: documented(t, "vcl") + "\nsub vcl_backend_response { set beresp.ttl = 90s; }",
	})
	format := strings.TrimSuffix(documented(t, "varnishncsa"), "}") +
		`,"object_ttl":"%{VCL_Log:ttl}x","uncacheable":"%{VCL_Log:uncacheable}x"}`
	logger := testbed.Start(t, exec.Command(need.Program(t, "varnishncsa"),
		"-n", filepath.Join(filepath.Dir(cache.Log), "work"),
		"-j", "-f", testbed.WriteFile(t, "format", format), "-w", log))
	logger.Await("varnishncsa to attach", func() bool {
		cache.Send(site.Load{Path: func() string { return "/probe/" }, Requests: 1})
		info, err := os.Stat(log)
		return err == nil && info.Size() > 0
	})
	wantEveryFact(t, origin, cache, log, config.Varnish, 90)
}
