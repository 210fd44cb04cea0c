package drift_test

import (
	"math"
	"math/rand/v2"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/test/testbed"
)

// story is one cache's life, chapter by chapter.
type story struct {
	experiment
	t         *testing.T
	cache     *testbed.Cache
	sidecar   *testbed.Sidecar
	path      func() string
	languages int
	worst     float64 // the largest drift while the cache was sound
}

func (e experiment) start(t *testing.T) *story {
	origin := testbed.StartOrigin(t)
	origin.SetHeader("Vary", "Accept-Language")
	s := &story{
		experiment: e,
		t:          t,
		cache:      e.server.Start(t, origin, e.mebibytes),
		path:       e.catalogue.Paths(1),
		languages:  1,
	}
	s.sidecar = s.observe(s.cache.Log, e.mebibytes)
	return s
}

func (s *story) observe(log string, declaredMebibytes int) *testbed.Sidecar {
	flags := s.server.Flags(declaredMebibytes, "--source="+log, "--window="+s.window.String())
	sidecar := testbed.StartSidecar(s.t, flags...)
	sidecar.AwaitSource()
	return sidecar
}

func latest(sidecar *testbed.Sidecar) forecast.Cache { return sidecar.Forecast().Caches[0] }

// sendUntil sends traffic, and asks done about the sidecar's forecast a few times a second.
func (s *story) sendUntil(what string, sidecar *testbed.Sidecar, done func(forecast.Cache) bool) forecast.Cache {
	s.t.Helper()
	random := rand.New(rand.NewPCG(4, 0))
	load := site.Load{Path: s.path, Requests: int(s.rate / 2), Rate: s.rate, Header: func() http.Header {
		return http.Header{"Accept-Language": {strconv.Itoa(random.IntN(s.languages))}}
	}}
	// Ten windows' worth of requests, however long a busy machine takes over them.
	for sent := 0; float64(sent) < 10*s.window.Seconds()*s.rate; sent += load.Requests {
		s.cache.Send(load)
		if cache := latest(sidecar); cache.LastRequest != nil && done(cache) {
			return cache
		}
	}
	s.t.Fatalf("gave up waiting for %s: %s", what, latest(sidecar).Verdict.Text)
	return forecast.Cache{}
}

// sound notes the drift of a cache that works as declared.
func (s *story) sound(cache forecast.Cache) {
	if cache.Drift != nil {
		s.worst = max(s.worst, math.Abs(*cache.Drift))
	}
}

func (s *story) expectSound(what string) {
	s.t.Helper()
	s.expect(s.worst < healthy, "%s: drift at most %.2f points", what, 100*s.worst)
	s.worst = 0
}

// expect logs a figure, and fails the test unless it is as it should be.
func (s *story) expect(holds bool, format string, args ...any) {
	s.t.Helper()
	if holds {
		s.t.Logf(format, args...)
	} else {
		s.t.Errorf("out of bounds: "+format, args...)
	}
}

// expectBroken allows two windows of log time, from now, for the drift to show.
func (s *story) expectBroken(what string, sidecar *testbed.Sidecar) {
	s.t.Helper()
	start := time.Now()
	cache := s.sendUntil(what, sidecar, func(cache forecast.Cache) bool {
		return cache.LastRequest.Sub(start) > 2*s.window || cache.Drift != nil && *cache.Drift < -broken
	})
	if cache.Drift == nil {
		s.t.Errorf("%s: no drift after two windows", what)
		return
	}
	windows := max(0, cache.LastRequest.Sub(start).Seconds()/s.window.Seconds())
	s.expect(windows <= 2, "%s: drift %.1f points after %.1f windows", what, 100**cache.Drift, windows)
}
