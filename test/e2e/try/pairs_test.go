package try_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/test/testbed"
	"github.com/hitcurve/hitcurve/test/testbed/setups"
)

// A pair is a set-up and a harmless change of it.
type pair struct {
	setups.Setup
	change func(*setups.Setup)
	// isPaced says that time matters, so that its requests are spread over half a minute.
	isPaced bool
	// isBrief is for a paced one that only differs while the cache is cold.
	isBrief bool
	// runsAlways is for a few in which it does not. needsSetup is for one in which a plain log lacks what matters.
	runsAlways, needsSetup bool
	miss                   knownMiss
}

// A knownMiss is a log on which the gain is off by more than a point.
type knownMiss struct {
	log, why string
	points   float64 // at most
}

type (
	sections = []setups.Section
	habits   = []setups.Habit
)

const (
	forAnHour   = "Cache-Control: max-age=3600"
	validAnHour = "proxy_cache_valid 200 1h;"
	untracked   = `map $request_uri $untracked { ~^(?<path>[^?]*)\?gclid=[^&]*$ $path; default $request_uri; }`
	devices     = `map $http_user_agent $device { default desktop; ~Mobile phone; }`
)

func pages(objects int, headers string) sections {
	return sections{{Name: "page", Objects: objects, Zipf: 0.9, Size: 3000, Headers: headers}}
}

func nginx(location string) setups.Nginx { return setups.Nginx{Location: location} }

func locate(location string) func(*setups.Setup) {
	return func(s *setups.Setup) { s.Nginx.Location = location }
}

func program(vcl string) func(*setups.Setup) { return func(s *setups.Setup) { s.Varnish.VCL = vcl } }

func resize(mebibytes int) func(*setups.Setup) {
	return func(s *setups.Setup) { s.Mebibytes = mebibytes }
}

func parameters(all ...string) func(*setups.Setup) {
	return func(s *setups.Setup) { s.Varnish.Parameters = all }
}

var (
	tracked  = habits{setups.Sometimes(0.3, setups.Tracking("gclid"))}
	measured = habits{setups.Sometimes(0.6, setups.Header("Cookie", "_ga=1", "_ga=2", "_ga=3; _gid=4"))}
	twoKinds = append(pages(500, ""),
		setups.Section{Name: "asset", Objects: 400, Zipf: 1, Size: 2000, Extension: ".css"})
)

var pairs = []pair{
	{Setup: setups.Setup{Name: "nginx/tracker", Site: pages(400, ""), Habits: tracked,
		Nginx: setups.Nginx{HTTP: untracked, Location: validAnHour}},
		change: locate(validAnHour + "proxy_cache_key $untracked;"), runsAlways: true},
	{Setup: setups.Setup{Name: "nginx/tracker-and-eviction", Mebibytes: 3, Site: pages(2000, ""), Habits: tracked,
		Nginx: setups.Nginx{HTTP: untracked, Location: validAnHour}},
		change: locate(validAnHour + "proxy_cache_key $untracked;"), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/longer-ttl", Site: pages(600, ""), Nginx: nginx("proxy_cache_valid 200 2s;")},
		change: locate("proxy_cache_valid 200 10s;"), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/shorter-ttl", Site: pages(600, ""), Nginx: nginx(validAnHour)},
		change: locate("proxy_cache_valid 200 3s;"), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/two-ttls", Site: append(pages(400, "Cache-Control: max-age=2"),
		twoKinds[1]), Nginx: nginx("proxy_cache_valid 200 4s;")}, change: locate(validAnHour), isPaced: true,
		miss: knownMiss{"plain", "whole seconds do not tell the origin's 2 s from the configured 4 s", 12}},
	{Setup: setups.Setup{Name: "nginx/two-distant-ttls", Site: append(pages(400, "Cache-Control: max-age=2"),
		twoKinds[1]), Nginx: nginx("proxy_cache_valid 200 8s;")}, change: locate(validAnHour), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/larger", Mebibytes: 2, Site: pages(3000, ""), Nginx: nginx(validAnHour)},
		change: resize(8), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/smaller", Mebibytes: 16, Site: pages(3000, ""), Nginx: nginx(validAnHour)},
		change: resize(3), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/min-uses", Site: pages(2000, ""), Nginx: nginx(validAnHour)},
		change: locate(validAnHour + "proxy_cache_min_uses 3;"), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/first-lifetime", Site: pages(500, "")}, change: locate(validAnHour)},
	{Setup: setups.Setup{Name: "nginx/errors", Nginx: nginx(validAnHour), Site: append(pages(500, ""),
		setups.Section{Name: "gone", Share: 0.3, Objects: 100, Zipf: 1, Size: 500, Status: 404})},
		change: locate(validAnHour + "proxy_cache_valid 404 5s;"), isPaced: true},
	{Setup: setups.Setup{Name: "nginx/device-in-key", Site: pages(800, ""),
		Nginx: setups.Nginx{HTTP: devices, Location: validAnHour}},
		change: locate(validAnHour + "proxy_cache_key $device$request_uri;")},
	{Setup: setups.Setup{Name: "nginx/bypass-of-a-folder", Site: twoKinds, Nginx: nginx(validAnHour +
		"set $skip 0; if ($uri ~ ^/asset/) { set $skip 1; } proxy_cache_bypass $skip; proxy_no_cache $skip;")},
		change: locate(validAnHour)},
	{Setup: setups.Setup{Name: "nginx/lock", Nginx: nginx(validAnHour),
		Site: sections{{Name: "page", Objects: 300, Zipf: 1.2, Size: 3000, Delay: 1500 * time.Millisecond}}},
		change: locate(validAnHour + "proxy_cache_lock on;"), isPaced: true, isBrief: true, needsSetup: true},

	{Setup: setups.Setup{Name: "varnish/tracker", Site: pages(400, forAnHour), Habits: tracked},
		change: program(setups.StripTrackingVCL)},
	{Setup: setups.Setup{Name: "varnish/analytics-cookie", Site: pages(400, forAnHour), Habits: measured},
		change:     program(`sub vcl_recv { if (req.http.Cookie !~ "session") { unset req.http.Cookie; } }`),
		runsAlways: true, needsSetup: true},
	{Setup: setups.Setup{Name: "varnish/default-ttl", Site: pages(600, ""),
		Varnish: setups.Varnish{Parameters: []string{"default_ttl=2", "default_grace=0"}}},
		change: parameters("default_ttl=10", "default_grace=0"), isPaced: true},
	{Setup: setups.Setup{Name: "varnish/ttl-in-vcl", Site: pages(600, "Cache-Control: max-age=3")},
		change:  program(`sub vcl_backend_response { if (beresp.ttl > 0s) { set beresp.ttl = 12s; } }`),
		isPaced: true, needsSetup: true},
	{Setup: setups.Setup{Name: "varnish/shorter-ttl", Site: pages(600, forAnHour)},
		change: program(`sub vcl_backend_response { if (beresp.ttl > 4s) { set beresp.ttl = 4s; } }`), isPaced: true},
	{Setup: setups.Setup{Name: "varnish/larger", Mebibytes: 2, Site: pages(3000, forAnHour)},
		change: resize(6), isPaced: true},
	{Setup: setups.Setup{Name: "varnish/smaller", Mebibytes: 16, Site: pages(3000, forAnHour)},
		change: resize(2), isPaced: true},
	{Setup: setups.Setup{Name: "varnish/tracker-and-eviction", Mebibytes: 2, Site: pages(2000, forAnHour),
		Habits: tracked}, change: program(setups.StripTrackingVCL), isPaced: true},
	{Setup: setups.Setup{Name: "varnish/pass-a-folder", Site: twoKinds},
		change: program(`sub vcl_recv { if (req.url ~ "^/asset/") { return (pass); } }`)},
	{Setup: setups.Setup{Name: "varnish/sorted-query", Site: pages(200, forAnHour),
		Habits: habits{setups.Parameter("a", "1", "2"), setups.Parameter("b", "3"), setups.Shuffled()}},
		change: program(`import std; sub vcl_recv { set req.url = std.querysort(req.url); }`)},
	{Setup: setups.Setup{Name: "varnish/vary-agent", Site: pages(400, forAnHour+"\nVary: User-Agent")},
		change: program(`sub vcl_recv { if (req.http.User-Agent ~ "Mobile") { set req.http.User-Agent = "Mobile"; }
			else { set req.http.User-Agent = "Desktop"; } }`),
		needsSetup: true, miss: knownMiss{"setup", "the log has only a hash of the user agent", 11}},
}

// Both configs of a pair get the same requests at the same time, each before an origin of its own.
func TestGainIsThatOfDeploying(t *testing.T) {
	t.Parallel()
	for _, p := range pairs {
		if !p.runsAlways && !*thorough {
			continue
		}
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			if p.Mebibytes == 0 {
				p.Mebibytes = 64
			}
			changed := p.Setup
			p.change(&changed)
			origins := []*setups.Origin{setups.StartOrigin(t, p.Site), setups.StartOrigin(t, p.Site)}
			today, deployed := p.StartAfterSetup(t, origins[0], 1), changed.Start(t, origins[1], 1)
			crowd := site.Crowd{Next: p.Visitors(), Clients: 1, Requests: 1500}
			if p.isPaced {
				crowd = site.Crowd{Next: p.Visitors(), Clients: setups.Clients, Requests: 6000, Rate: 200}
			}
			if p.isBrief {
				crowd.Requests /= 4
			}
			check(t, crowd.Send(t.Context(), today.Address, deployed.Address))
			gained := float64(origins[0].Requests.Load()-origins[1].Requests.Load()) / float64(crowd.Requests)

			candidate := []string{"--candidate=" + deployed.Config}
			if args, isVarnish := strings.CutPrefix(deployed.Flags[0], "--varnish.args="); isVarnish {
				candidate = append(candidate, "--candidate.args="+args)
			}
			compare := func(name string, log []byte, flags []string) {
				path := testbed.WriteFile(t, name+".log", string(log))
				result := resultOf(t, append(append(flags, candidate...), path)...)
				t.Logf("%s, %s log: gain %+.2f ± %.2f, deployed %+.2f, reproduced %.1f%%",
					p.Name, name, 100*result.Gain, 100*result.Error, 100*gained, 100*result.Reproduced)
				allowed := 0.01
				if p.miss.log == name {
					t.Log("KNOWN MISS:", p.miss.why)
					allowed = p.miss.points / 100
				}
				if math.Abs(result.Gain-gained) > allowed || math.Abs(gained) < 0.01 || len(result.Harms) > 0 {
					t.Errorf("expected a gain within a point, and no harm: %+v", result)
				}
				if math.Abs(result.Gain-gained) > max(result.Error, 0.01) {
					t.Errorf("the stated error does not cover the miss: %+v", result)
				}
			}
			compare("setup", today.FinishLog(), today.Flags)
			if *thorough && !p.needsSetup {
				flags := today.PlainFlags
				if p.Server() == testbed.VarnishServer {
					flags = []string{flags[0] + " -f " + today.PlainConfig}
				}
				compare("plain", today.FinishSecondLog(), flags)
			}
		})
	}
}
