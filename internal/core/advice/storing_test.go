package advice_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/test/need"
)

const headerFields = accesslog.HasCacheControl | accesslog.HasSetCookie | accesslog.HasCookies

// blog has pages, private pages and an admin area. Each may get the habit of a fault, from a stranger or a member.
func blog(objects int, habit func(random *rand.Rand, v *visit)) visitor {
	return func(random *rand.Rand, _ int) visit {
		v := pageOf(zipf(random, objects))
		switch draw := random.Float64(); {
		case draw < 0.1:
			v = visit{path: fmt.Sprint("/cart/", random.IntN(5)), size: 900, refusedBy: cause.ByPrivate}
		case draw < 0.2:
			v = visit{path: fmt.Sprint("/admin/", random.IntN(5)), size: 900, passedBy: cause.ByBypassRule}
		}
		if random.IntN(10) == 0 {
			v.cookies = "session=1"
		}
		habit(random, &v)
		return v
	}
}

// passing returns the rules of a cache that passes members, after one rule that a fault is about.
func passing(reason cause.Reasons, holds func(visit) bool) func(visit) cause.Reasons {
	return func(v visit) cause.Reasons {
		switch {
		case strings.Contains(v.cookies, "session"):
			return cause.ByCookie
		case holds != nil && holds(v):
			return reason
		}
		return 0
	}
}

func withAnalytics(random *rand.Rand, v *visit) {
	if random.IntN(2) == 0 {
		v.cookies += fmt.Sprint("; _ga=", random.Uint32())
	}
}

func withoutAnalytics(v visit) visit {
	v.cookies, _, _ = strings.Cut(v.cookies, "; _ga=")
	return v
}

func withLinks(random *rand.Rand, v *visit) {
	switch draw := random.Float64(); {
	case draw < 0.3:
		v.query = fmt.Sprint("gclid=", random.Uint64())
	case draw < 0.4:
		v.query = fmt.Sprint("s=", random.IntN(3), "&gclid=", random.Uint64())
	case draw < 0.5:
		v.query = fmt.Sprint("cid=", random.Uint64())
	}
}

// lacking leaves every other page without a lifetime.
func lacking(reason cause.Reasons, status uint16) func(*rand.Rand, *visit) {
	return func(_ *rand.Rand, v *visit) {
		if v.size%2 == 1 {
			v.path = "/more" + v.path
			v.refusedBy = reason
			v.status = status
		}
	}
}

func storingAll(v visit) visit {
	v.refusedBy &^= cause.ByNoLifetime | cause.ByStatus
	return v
}

func hasQuery(v visit) bool { return v.query != "" }

func isReload(v visit) bool { return v.isReload }

// A storingFault keeps requests from a cache, until an edit mends it.
type storingFault struct {
	kind  forecast.AdviceKind
	habit func(*rand.Rand, *visit)
	rule  func(visit) cause.Reasons
	edit  func(visit) visit
	ttl   int64 // of every stored response; an hour when zero

	isVarnish bool
}

var storingFaults = map[string]storingFault{
	"a pass on any cookie": {
		kind: forecast.DropCookies, habit: withAnalytics, edit: withoutAnalytics,
		rule: passing(cause.ByCookie, func(v visit) bool { return v.cookies != "" }),
	},
	"a pass that may be for a cookie": {
		kind: forecast.DropCookies, habit: withAnalytics, edit: withoutAnalytics,
		rule: passing(cause.ByCookie|cause.ByBypassRule, func(v visit) bool { return v.cookies != "" }),
	},
	"Vary: Cookie": {
		kind: forecast.DropCookies, edit: withoutAnalytics, isVarnish: true,
		habit: func(random *rand.Rand, v *visit) {
			withAnalytics(random, v)
			v.variesOnCookie = true
		},
	},
	"a pass on any query": {
		kind: forecast.ExemptQuery, habit: withLinks, rule: passing(cause.ByAnyQuery, hasQuery),
		edit: func(v visit) visit {
			if strings.HasPrefix(v.query, "gclid=") {
				v.query = ""
			}
			return v
		},
	},
	"reloads": {
		kind: forecast.IgnoreReload, isVarnish: true,
		habit: func(random *rand.Rand, v *visit) { v.isReload = random.IntN(3) == 0 },
		rule:  passing(cause.ByReload, isReload),
		edit: func(v visit) visit {
			v.isReload = false
			return v
		},
	},
	"no lifetime": {kind: forecast.AddLifetime, habit: lacking(cause.ByNoLifetime, 0), edit: storingAll, ttl: 600},
	"404s": {
		kind: forecast.CacheStatuses, habit: lacking(cause.ByStatus, http.StatusNotFound), edit: storingAll, ttl: 60,
	},
}

func (f storingFault) trial(objects, requests int) trial {
	today := standIn{capacity: 1 << 30, ttl: cmp.Or(f.ttl, 3600), rule: f.rule, isVarnish: f.isVarnish}
	if f.rule == nil {
		today.rule = passing(0, nil)
	}
	mended := today
	mended.edit = f.edit
	return trial{
		visit: blog(objects, f.habit), today: &today, others: []*standIn{&mended},
		requests: requests, perSecond: 50, fields: headerFields,
	}
}

func (f storingFault) check(t *testing.T, objects, requests int, margin float64) {
	tr := f.trial(objects, requests)
	cache := tr.run()
	advice := find(&cache, f.kind)
	if advice == nil {
		t.Fatalf("there is no %s in %+v", f.kind, cache.Advice)
	}
	last := cache.AdviceSummary.Requests
	gained := tr.today.originShare(last) - tr.others[0].originShare(last)
	t.Logf("promised %.1f points, gained %.1f", 100*advice.Gain, 100*gained)
	if math.Abs(advice.Gain-gained) > margin {
		t.Errorf("that is not within %.1f", 100*margin)
	}
}

func TestGainsOfStoringMore(t *testing.T) {
	for name, f := range storingFaults {
		t.Run(name, func(t *testing.T) { f.check(t, 2000, 15000, 0.005) })
	}
}

func TestGainsOfStoringMoreInASample(t *testing.T) {
	need.Time(t)
	for name, f := range storingFaults {
		t.Run(name, func(t *testing.T) { f.check(t, 200000, 300000, 0.02) })
	}
}

func TestRestartsKeepTheEvidenceForStoringMore(t *testing.T) {
	for name, f := range storingFaults {
		tr := f.trial(300, 3000)
		e := engine.New(tr.options())
		tr.batches(e.Ingest)
		e.Finish()
		var saved bytes.Buffer
		if err := e.Save(&saved); err != nil {
			t.Fatal(err)
		}
		restarted, err := engine.Restore(&saved, tr.options())
		if err != nil {
			t.Fatal(err)
		}
		want, got := find(new(e.Snapshot().Solve()), f.kind), find(new(restarted.Snapshot().Solve()), f.kind)
		if want == nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: after a restart the advice is %+v, want %+v", name, got, want)
		}
	}
}

func TestNothingIsStoredOnAGuess(t *testing.T) {
	sometimes := func(base storingFault, change func(*rand.Rand, *visit)) storingFault {
		habit := base.habit
		base.habit = func(random *rand.Rand, v *visit) {
			habit(random, v)
			if random.IntN(3) == 0 {
				change(random, v)
			}
		}
		return base
	}
	answering := func(status uint16) func(*rand.Rand, *visit) {
		return func(_ *rand.Rand, v *visit) {
			if v.refusedBy.Has(cause.ByNoLifetime | cause.ByStatus) {
				v.status = status
				v.refusedBy = cause.ByPrivate
			}
		}
	}
	resizing := func(random *rand.Rand, v *visit) { v.size += random.Int64N(50000) }
	for name, f := range map[string]storingFault{
		"pages that some are refused":  sometimes(storingFaults["no lifetime"], answering(http.StatusForbidden)),
		"pages that differ by visitor": sometimes(storingFaults["no lifetime"], resizing),
		"404s that are pages to some":  sometimes(storingFaults["404s"], answering(http.StatusOK)),
		"errors": {
			kind: forecast.CacheStatuses, habit: lacking(cause.ByStatus, http.StatusInternalServerError),
		},
		"a tracker that selects content": sometimes(storingFaults["a pass on any query"],
			func(random *rand.Rand, v *visit) {
				if v.query != "" {
					resizing(random, v)
				}
			}),
		"Vary: Cookie on nginx": {kind: forecast.DropCookies, habit: storingFaults["Vary: Cookie"].habit},
		"a pass that may be for a cookie, though others with it hit": {
			kind: forecast.DropCookies, rule: passing(cause.ByCookie|cause.ByBypassRule, isReload),
			habit: sometimes(storingFaults["reloads"], withAnalytics).habit,
		},
		"404s, where requests with credentials would lose more hits": {
			kind: forecast.CacheStatuses,
			habit: func(random *rand.Rand, v *visit) {
				lacking(cause.ByStatus, http.StatusNotFound)(random, v)
				v.hasCredentials = v.status == 0
				if v.status != 0 && random.IntN(2) == 0 {
					*v = pageOf(0)
					v.hasCredentials = true
				}
			},
		},
		"an unknown cookie": {
			kind: forecast.DropCookies, rule: storingFaults["a pass on any cookie"].rule,
			habit: func(random *rand.Rand, v *visit) {
				if random.IntN(2) == 0 {
					v.cookies = "_ga=1; currency=EUR"
				}
			},
		},
	} {
		if cache := f.trial(300, 4000).run(); find(&cache, f.kind) != nil {
			t.Errorf("%s: %s", name, find(&cache, f.kind).Text)
		}
	}
}

func TestALogThatHidesAGainAsksForABetterOne(t *testing.T) {
	for _, name := range []string{"no lifetime", "404s"} {
		tr := storingFaults[name].trial(300, 4000)
		if text := tr.run().AdviceSummary.Text; strings.Contains(text, "hitcurve setup") {
			t.Errorf("%s, with the headers: %s", name, text)
		}
		tr = storingFaults[name].trial(300, 4000)
		tr.fields = 0
		if text := tr.run().AdviceSummary.Text; !strings.Contains(text, "run hitcurve setup") {
			t.Errorf("%s, without the headers: %s", name, text)
		}
	}
}

func TestAPlainLogThatPassesForCookiesAsksForABetterOne(t *testing.T) {
	for reason, asks := range map[cause.Reasons]bool{cause.ByCookie: true, cause.ByBypassRule: false} {
		site := func(random *rand.Rand, n int) visit {
			v := visit{path: fmt.Sprint("/logos/", zipf(random, 50), ".png"), size: 900}
			if n%3 == 0 {
				v.passedBy = reason
			}
			return v
		}
		cache := trial{visit: site, today: &standIn{capacity: roomy}, requests: 4000, perSecond: 50}.run()
		if text := cache.AdviceSummary.Text; strings.Contains(text, "run hitcurve setup") != asks {
			t.Errorf("%v: %s", reason, text)
		}
		static := find(&cache, forecast.CacheStatic)
		if static == nil || strings.Contains(static.Text, "cookie") != asks {
			t.Errorf("%v: the advice on static files is %+v", reason, static)
		}
	}
}
