package advice_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
)

const roomy = 1 << 40

// withQuery gives a share of a site's visits a query, which may change the size.
func withQuery(share float64, change func(v *visit, random *rand.Rand)) visitor {
	return func(random *rand.Rand, _ int) visit {
		v := pageOf(zipf(random, 300))
		if random.Float64() < share {
			change(&v, random)
		}
		return v
	}
}

func unique(name string) visitor {
	return withQuery(0.3, func(v *visit, random *rand.Rand) { v.query = fmt.Sprint(name, "=", random.Uint64()) })
}

func oneOf(name string, values int, selects bool) visitor {
	return withQuery(0.5, func(v *visit, random *rand.Rand) {
		value := random.IntN(values)
		v.query = fmt.Sprint(name, "=", value)
		if selects {
			v.size = sizeOf(uint64(v.size) + uint64(value)<<32)
		}
	})
}

// sometimesInflated logs a fifth of the responses at their uncompressed size.
func sometimesInflated(site visitor) visitor {
	return func(random *rand.Rand, n int) visit {
		v := site(random, n)
		if random.IntN(5) == 0 {
			v.size *= 4
		}
		return v
	}
}

// amongImages makes most visits ones to images, whose logged size never changes.
func amongImages(site visitor) visitor {
	return func(random *rand.Rand, n int) visit {
		if object := zipf(random, 300); random.IntN(3) > 0 {
			return visit{path: fmt.Sprint("/img/", object, ".png"), size: sizeOf(^object)}
		}
		return site(random, n)
	}
}

// selectsOn is junk but for a hundredth of the visits, which are to the paths that pathOf makes.
func selectsOn(pathOf func(*rand.Rand) string) visitor {
	return func(random *rand.Rand, n int) visit {
		if random.IntN(300) > 0 {
			return unique("ref")(random, n)
		}
		value := random.Uint64()
		return visit{path: pathOf(random), query: fmt.Sprint("ref=", value), size: sizeOf(value)}
	}
}

// pagedLists has a crawler that asks for pages past the end, far more often than visitors ask for real ones.
func pagedLists(random *rand.Rand, _ int) visit {
	list := zipf(random, 100)
	page := uint64(random.IntN(4))
	v := visit{path: fmt.Sprint("/list/", list), query: fmt.Sprint("zq=", page), size: sizeOf(list + page<<32)}
	if random.IntN(100) > 0 {
		v.query, v.size = fmt.Sprint("zq=", random.Uint64()), sizeOf(^list)
	}
	return v
}

// echoing repeats the query in a link of each page.
func echoing(site visitor) visitor {
	return func(random *rand.Rand, n int) visit {
		v := site(random, n)
		v.size += int64(len(v.query) + random.IntN(min(len(v.query), 3)+1))
		return v
	}
}

// withNonce makes each page a few bytes larger or smaller, as a nonce does under compression.
func withNonce(site visitor) visitor {
	return func(random *rand.Rand, n int) visit {
		v := site(random, n)
		v.size += random.Int64N(40)
		return v
	}
}

// edited changes each page twice in the course of a trial.
func edited(site visitor) visitor {
	return func(random *rand.Rand, n int) visit {
		v := site(random, n)
		v.size += (int64(n) + v.size%3000) / 3000 * v.size / 20
		return v
	}
}

// beside gives a share of the visits to another site.
func beside(site visitor, share float64, other visitor) visitor {
	return func(random *rand.Rand, n int) visit {
		if random.Float64() < share {
			return other(random, n)
		}
		return site(random, n)
	}
}

// withJunk adds a parameter to a fifth of the visits, after any that they have.
func withJunk(name string, site visitor) visitor {
	return func(random *rand.Rand, n int) visit {
		v := site(random, n)
		if random.IntN(5) == 0 {
			v.query = strings.TrimPrefix(fmt.Sprint(v.query, "&", name, "=", random.Uint64()), "&")
		}
		return v
	}
}

// onePath has a content for each of a few values.
func onePath(name string, values uint64) visitor {
	return func(random *rand.Rand, _ int) visit {
		value := random.Uint64N(values)
		return visit{path: "/page/offer", query: fmt.Sprint(name, "=", value), size: 9000 + 1500*int64(value)}
	}
}

// frontPage is new at each request, and is asked for with and without a parameter.
func frontPage(name string) visitor {
	return func(random *rand.Rand, _ int) visit {
		v := visit{path: "/page/", size: 30000 + random.Int64N(6000)}
		if random.IntN(3) == 0 {
			v.query = fmt.Sprint(name, "=", random.Uint64())
		}
		return v
	}
}

func droppedIn(cache *forecast.Cache) string {
	if advice := find(cache, forecast.DropQuery); advice != nil {
		return strings.Join(slices.Sorted(slices.Values(advice.Parameters)), " ")
	}
	return ""
}

func TestNeitherCrawlersNorSizesThatVaryMisleadTheEvidence(t *testing.T) {
	crawler := func(random *rand.Rand, _ int) visit {
		object := random.Uint64N(400)
		query := fmt.Sprint("zq=", random.Uint64())
		return visit{path: fmt.Sprint("/page/old", object), query: query, size: sizeOf(object)}
	}
	clicks := withNonce(echoing(unique("gclid")))
	replies := withNonce(echoing(oneOf("zq", 40, false)))
	for name, c := range map[string]struct {
		site visitor
		want string
	}{
		"a crawler pages past the end":        {pagedLists, ""},
		"so it does, without gzip":            {sometimesInflated(pagedLists), ""},
		"it adds a few bytes":                 {echoing(oneOf("zq", 40, false)), ""},
		"so it does, to pages with a nonce":   {sometimesInflated(replies), ""},
		"and a crawler adds it to the others": {beside(replies, 0.5, crawler), ""},
		"two values select on one path":       {beside(unique("zq"), 0.003, onePath("zq", 2)), ""},
		"three do, without gzip":              {sometimesInflated(beside(unique("zq"), 0.01, onePath("zq", 3))), ""},
		"a tracker selects on one path":       {beside(unique("gclid"), 0.02, onePath("gclid", 3)), ""},
		"junk, on pages that are edited":      {edited(unique("zq")), "zq"},
		"junk, with edits and without gzip":   {sometimesInflated(edited(unique("zq"))), "zq"},
		"junk, beside a front page":           {beside(unique("zq"), 0.1, frontPage("zq")), "zq"},
		"junk, beside one that selects":       {beside(unique("ref"), 0.3, pagedLists), "ref"},
		"a tracker that is echoed":            {sometimesInflated(edited(clicks)), "gclid"},
		"a tracker, beside a front page":      {beside(echoing(unique("gclid")), 0.1, frontPage("gclid")), "gclid"},
	} {
		t.Run(name, func(t *testing.T) {
			today := &standIn{capacity: roomy, ttl: 10}
			cache := trial{visit: c.site, today: today, requests: 6000, perSecond: 100}.run()
			if got := droppedIn(&cache); got != c.want {
				t.Errorf("it would drop %q, want %q", got, c.want)
			}
		})
	}
}

func TestJunkIsNotBlamedForWhatComesWithIt(t *testing.T) {
	variants := withQuery(0.3, func(v *visit, random *rand.Rand) {
		value := random.Int64N(9)
		v.query, v.size = fmt.Sprint("zq=", value), v.size/2+v.size*value/27
	})
	cache := trial{visit: withJunk("ref", variants), today: &standIn{capacity: roomy}, requests: 5000}.run()
	if got := droppedIn(&cache); got != "ref" {
		t.Errorf("it would drop %q, want ref", got)
	}
}

func TestOnlyTrackersNeedNoConfirming(t *testing.T) {
	for name, want := range map[string][]string{"zq": {"zq"}, "fbclid": nil} {
		cache := trial{visit: unique(name), today: &standIn{capacity: roomy}, requests: 3000}.run()
		advice := find(&cache, forecast.DropQuery)
		if advice == nil || !slices.Equal(advice.Unconfirmed, want) ||
			strings.Contains(advice.Text, "PAGE?"+name+"=VALUE") != (want != nil) {
			t.Errorf("%s: %+v, want %q unconfirmed", name, advice, want)
		}
	}
}

func TestUnquotableNameIsLeftOutOfTheChangeAndItsGain(t *testing.T) {
	today, changed := &standIn{capacity: roomy}, &standIn{capacity: roomy, dropped: "fbclid"}
	site := beside(unique("fbclid"), 0.5, unique("amp;utm_medium"))
	cache := trial{visit: site, today: today, others: []*standIn{changed}, requests: 4000}.run()
	advice := find(&cache, forecast.DropQuery)
	if droppedIn(&cache) != "fbclid" || advice.Config == "" || !strings.Contains(advice.Text, "amp;utm_medium") {
		t.Fatalf("%+v, want lines for fbclid and a word on the other", advice)
	}
	measured := cache.AdviceSummary.Requests
	if gain := today.originShare(measured) - changed.originShare(measured); math.Abs(advice.Gain-gain) > 0.01 {
		t.Errorf("a gain of %.3f, want %.3f", advice.Gain, gain)
	}
}

func TestOnlyParametersThatSelectNothingAreDropped(t *testing.T) {
	for name, c := range map[string]struct {
		site visitor
		want string
	}{
		"any name":                      {unique("zq"), "zq"},
		"a name that often selects":     {unique("page"), "page"},
		"many values that come again":   {oneOf("src", 40, false), "src"},
		"a tracker with few values":     {oneOf("utm_medium", 3, false), "utm_medium"},
		"some clients take no gzip":     {sometimesInflated(unique("zq")), "zq"},
		"only pages are compressed":     {amongImages(sometimesInflated(unique("zq"))), "zq"},
		"it selects, among images":      {amongImages(sometimesInflated(oneOf("zq", 40, true))), ""},
		"it selects":                    {oneOf("zq", 40, true), ""},
		"it selects, without gzip":      {sometimesInflated(oneOf("zq", 40, true)), ""},
		"a tracker's name that selects": {oneOf("gclid", 40, true), ""},
		"few values, as of an order":    {oneOf("o", 3, false), ""},
		"a version":                     {oneOf("v", 40, false), ""},
		"a signature":                   {unique("X-Amz-Signature"), ""},
		"it selects on one path":        {selectsOn(func(*rand.Rand) string { return "/page/report" }), ""},
		"it selects in one folder": {
			selectsOn(func(random *rand.Rand) string { return fmt.Sprint("/api/", random.IntN(25)) }), "",
		},
		"it changes a few bytes": {
			withQuery(0.5, func(v *visit, random *rand.Rand) {
				value := random.IntN(40)
				v.query = fmt.Sprint("zq=", value)
				v.size += int64(value % 7)
			}), "",
		},
		"it selects, on pages that always change": {
			func(random *rand.Rand, n int) visit {
				v := oneOf("zq", 40, true)(random, n)
				v.size += random.Int64N(v.size / 8)
				return v
			}, "",
		},
		"junk that always comes together": {
			withQuery(0.3, func(v *visit, random *rand.Rand) {
				v.query = fmt.Sprint("a=", random.Uint64(), "&b=", random.Uint64())
			}), "a b",
		},
		"one path for the whole site": {
			func(random *rand.Rand, _ int) visit {
				object := zipf(random, 300)
				query := fmt.Sprint("n=", object, "&_=", random.Uint64())
				return visit{path: "/index.php", query: query, size: sizeOf(object)}
			}, "_",
		},
		"all objects have one size": {
			func(random *rand.Rand, _ int) visit {
				return visit{path: "/price", query: fmt.Sprint("n=", zipf(random, 50000)), size: 57}
			}, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			cache := trial{visit: c.site, today: &standIn{capacity: roomy}, requests: 6000, perSecond: 100}.run()
			if got := droppedIn(&cache); got != c.want {
				t.Errorf("it would drop %q, want %q", got, c.want)
			}
		})
	}
}

func TestParameterThatTheCacheIgnoresIsNotAdvised(t *testing.T) {
	cache := trial{visit: unique("zq"), today: &standIn{capacity: roomy, dropped: "zq"}, requests: 6000}.run()
	if len(cache.Advice) > 0 || !strings.HasPrefix(cache.AdviceSummary.Text, "Nothing is worth changing") {
		t.Errorf("advice %+v, and %q", cache.Advice, cache.AdviceSummary.Text)
	}
}

func TestAnIgnoredParameterWithFewValuesIsNotNamedBesideAnother(t *testing.T) {
	site := func(random *rand.Rand, _ int) visit {
		v := pageOf(zipf(random, 2000))
		switch random.IntN(4) {
		case 0:
			v.query = fmt.Sprint("fbclid=", random.Uint64())
		case 1:
			v.query = "utm_source=mail"
		}
		return v
	}
	for dropped, want := range map[string]string{"": "fbclid utm_source", "utm_source": "fbclid"} {
		today := &standIn{capacity: roomy, dropped: dropped, isVarnish: true, logsHash: true, ttl: 86400}
		cache := trial{visit: site, today: today, requests: 12000, fields: accesslog.HasHash}.run()
		if got := droppedIn(&cache); got != want {
			t.Errorf("without %q in the key it would drop %q, want %q", dropped, got, want)
		}
	}
}

func TestUnquotableNameGivesNoLines(t *testing.T) {
	for _, name := range []string{`a"b`, "a;b", "$host", "a b", "a\nb", `a\`, "a}", "<b>", "a#b", "\xff"} {
		cache := trial{visit: unique(name), today: &standIn{capacity: roomy}, requests: 3000}.run()
		advice := find(&cache, forecast.DropQuery)
		if advice == nil || advice.Config != "" || advice.Edits != nil || advice.NoConfig == "" {
			t.Errorf("%q: %+v, want advice without lines", name, advice)
		}
	}
}

func TestNoURLOrValueIsShownUnlessAsked(t *testing.T) {
	site := withQuery(0.5, func(v *visit, random *rand.Rand) {
		v.query = fmt.Sprint("zq=secret", random.Uint64())
		if random.IntN(5) == 0 {
			v.query = fmt.Sprint("secret", random.IntN(10))
		}
	})
	for _, hides := range []bool{true, false} {
		cache := trial{visit: site, today: &standIn{capacity: roomy}, requests: 4000, hidesURLs: hides}.run()
		cache.MostMissed = nil
		text, err := json.Marshal(cache)
		if err != nil || find(&cache, forecast.DropQuery) == nil {
			t.Fatalf("no advice: %v", err)
		}
		if strings.Contains(string(text), "secret") || strings.Contains(string(text), "/page/") == hides {
			t.Errorf("with hidden URLs %v: %s", hides, text)
		}
	}
}
