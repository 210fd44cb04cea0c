// Package conformance checks that the twins store and expire single responses as the real servers do.
package conformance

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/command/analyze"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/test/need"
	"github.com/hitcurve/hitcurve/test/testbed"
)

// knownMisses are the tests whose origin repeats a header on a second line, of which nginx 1.22 logs only the first.
var knownMisses = map[string]bool{
	"nginx/freshness-max-age-two-stale-fresh-sepline": true,
	"nginx/vary-syntax-empty-star-lines":              true,
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// recordedTests returns the lines of each test of the public suite, by its name.
func recordedTests(t *testing.T, server string) map[string][]byte {
	log := testbed.ReadLog(t, need.Data(t, "conformance/"+server+".jsonl.gz"))
	tests := map[string][]byte{}
	for line := range bytes.Lines(log) {
		var request struct{ URI string }
		check(t, json.Unmarshal(line, &request))
		name := strings.FieldsFunc(request.URI, func(r rune) bool { return r == '/' || r == '?' })[0]
		tests[name] = append(tests[name], line...)
	}
	return tests
}

// hits returns the hits of the twin and of the real server. A setting is a key and a value.
func hits(t *testing.T, log []byte, settings ...string) (twin, observed int) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "access.log")
	check(t, os.WriteFile(path, log, 0o644))
	var overrides []config.Override
	for _, setting := range append(settings, "format=json") {
		key, value, _ := strings.Cut(setting, "=")
		overrides = append(overrides, config.Override{Key: "cache." + key, Values: []string{value}})
	}
	loaded, err := config.Load("", overrides, profiles.Discover)
	check(t, err)
	result, err := analyze.Run(t.Context(), loaded, analyze.Options{Paths: []string{path}, Warn: func(string) {}})
	check(t, err)
	cache := result.Caches[0]
	for _, p := range cache.Predictions {
		if p.Policy == "current" && p.Scale == 1 && p.Method == forecast.Shadow {
			return int(math.Round(p.HitRatio * float64(cache.Lookups))), int(cache.Requests.Hit + cache.Requests.Stale)
		}
	}
	t.Fatal("the forecast has no twin")
	return 0, 0
}

const suiteConfig = `http {
  proxy_cache_path store keys_zone=site:8m max_size=1000m inactive=600m;
  server { location / { proxy_cache site; proxy_cache_revalidate on; proxy_pass http://origin; } }
}`

func TestThePublicSuite(t *testing.T) {
	ownConfig := filepath.Join(t.TempDir(), "nginx.conf")
	check(t, os.WriteFile(ownConfig, []byte(suiteConfig), 0o644))
	for _, run := range []struct {
		server   string
		settings []string
	}{
		{"nginx", []string{"capacity=1000m", "nginx.inactive=600m"}},
		{"nginx", []string{"nginx.config=" + ownConfig}},
		{"varnish", []string{"capacity=256m"}},
	} {
		tests, agreeing := recordedTests(t, run.server), 0
		for name, log := range tests {
			twin, observed := hits(t, log, run.settings...)
			if isKnown := knownMisses[run.server+"/"+name]; (twin != observed) != isKnown {
				t.Errorf("%s %s, %s: the twin has %d hits and the server %d; a known miss: %v",
					run.server, run.settings, name, twin, observed, isKnown)
			}
			if twin == observed {
				agreeing++
			}
		}
		t.Logf("%s %s: %d of %d", run.server, run.settings, agreeing, len(tests))
		if float64(agreeing) < 0.97*float64(len(tests)) || len(tests) == 0 {
			t.Errorf("%s: fewer than 97%% agree", run.server)
		}
	}
}

var lastStatus = regexp.MustCompile(`"cache":"[A-Z]+"([^\n]*\n)$`)

func TestTheTwinDoesNotReadTheOutcomeThatItPredicts(t *testing.T) {
	for name, log := range recordedTests(t, "nginx") {
		asHit, _ := hits(t, lastStatus.ReplaceAll(log, []byte(`"cache":"HIT"$1`)), "capacity=1000m")
		asMiss, _ := hits(t, lastStatus.ReplaceAll(log, []byte(`"cache":"MISS"$1`)), "capacity=1000m")
		if asHit != asMiss {
			t.Errorf("%s: the twin has %d hits if the last line is a hit, and %d if not", name, asHit, asMiss)
		}
	}
}
