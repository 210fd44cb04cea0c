package advice_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/cookies"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/internal/sim/exact"
	"github.com/hitcurve/hitcurve/policy"
)

var traffic = flag.Uint64("traffic", 0, "another seed for the visits")

// visit is a request, and what the origin would answer.
type visit struct {
	path, query string
	size        int64
	hasCookie   bool
	setsCookie  bool // so its response does not replace an expired copy

	status         uint16 // 200 when zero
	cookies        string // the header, in a log that has the names
	variesOnCookie bool
	hasCredentials bool
	isReload       bool
	// refusedBy is why its response is not stored, and passedBy the rule on its URL that passes it, if any.
	refusedBy, passedBy cause.Reasons
}

// visitor makes the nth visit of a site.
type visitor func(random *rand.Rand, n int) visit

// sizeOf spreads sizes between 1 and 64 kB, with a few of a thousand times that.
func sizeOf(content uint64) int64 {
	hash := sample.Mix(content + 1)
	size := 1000 * math.Exp2(6*float64(sample.Uniform(hash)))
	if hash%5000 == 0 {
		size *= 1000
	}
	return int64(size)
}

// zipf draws one of so many objects, with an exponent of 0.95.
func zipf(random *rand.Rand, objects int) uint64 {
	const rest = 1 - 0.95
	return uint64(math.Pow(1+random.Float64()*(math.Pow(float64(objects), rest)-1), 1/rest))
}

func pageOf(object uint64) visit {
	return visit{path: fmt.Sprint("/page/", object), size: sizeOf(object)}
}

// standIn is an nginx with a prompt manager, or else a Varnish, built on an exact LRU.
type standIn struct {
	capacity     int64
	ttl          int64  // seconds
	dropped      string // a parameter that it leaves out of its key, where that comes last
	isVarnish    bool
	logsHash     bool
	storesStatic bool // despite a cookie
	// edit changes a visit before anything else sees it, and rule names the first rule that passes it. Both may be nil.
	edit func(visit) visit
	rule func(visit) cause.Reasons

	lru     *exact.Cache
	stored  map[uint64]int64
	fetches []int32 // so far, after each request
}

func (s *standIn) serve(v visit, at time.Duration) accesslog.Request {
	if s.lru == nil {
		s.lru, _ = exact.New(policy.Spec{Kind: policy.LRU}, s.capacity, 0)
		s.stored = map[uint64]int64{}
		s.fetches = []int32{0}
	}
	if s.edit != nil {
		v = s.edit(v)
	}
	const absent = accesslog.Absent
	url := strings.TrimSuffix(v.path+"?"+v.query, "?")
	r := accesslog.Request{
		Time: 1.7e18 + int64(at), Key: accesslog.KeyOf(0, []byte(url)), URL: []byte(url), Host: []byte("shop.example"),
		Bytes: v.size, Status: cmp.Or(v.status, 200), Length: absent, TTL: absent, Grace: absent, Keep: absent,
		Age: absent, ConfiguredTTL: absent, OriginTime: 0.1, Outcome: accesslog.Miss,
	}
	if kept, _, found := strings.Cut(url, s.dropped+"="); found && s.dropped != "" {
		url = kept[:len(kept)-1]
	}
	key, now := accesslog.KeyOf(0, []byte(url)), r.Time/1e9
	if s.logsHash {
		r.Key = key
	}
	if v.variesOnCookie {
		r.Variant[accesslog.CookiePlace] = uint16(accesslog.KeyOf(0, []byte(v.cookies))) | 1
		key = accesslog.KeyOf(key, []byte(v.cookies))
	}
	if s.rule != nil {
		r.Cookies = cookies.In([]byte(v.cookies))
		v.passedBy = cmp.Or(s.rule(v), v.passedBy)
	}
	switch {
	case v.passedBy != 0:
		r.Outcome = accesslog.Pass
		if !s.isVarnish {
			r.Flags = accesslog.BypassedUnstored
		}
		r.Clue = &cause.Clue{Reasons: v.passedBy, IsSure: true}
		if v.refusedBy != 0 {
			r.Flags |= accesslog.NoStore
		}
	case v.refusedBy != 0:
		r.Flags = accesslog.NoStore
		r.Clue = &cause.Clue{Reasons: v.refusedBy, IsSure: true}
	case v.hasCookie && !s.storesStatic:
		r.Outcome = accesslog.Pass
		r.Flags = accesslog.Bypassed | accesslog.NoStore
	case !s.lru.Request(key, (v.size+600+4095)/4096*4096):
	case s.ttl > 0 && now > s.stored[key]+s.ttl:
		r.Outcome = accesslog.Expired
	default:
		r.Outcome = accesslog.Hit
	}
	if v.hasCredentials {
		r.Flags |= accesslog.HasCredentials
	}
	fetches := s.fetches[len(s.fetches)-1]
	if r.Outcome != accesslog.Hit {
		fetches++
		if s.ttl > 0 && r.Outcome != accesslog.Pass && !v.setsCookie {
			s.stored[key] = now
		}
	}
	s.fetches = append(s.fetches, fetches)
	return r
}

// originShare is over the last so many requests.
func (s *standIn) originShare(last uint64) float64 {
	end := len(s.fetches) - 1
	return float64(s.fetches[end]-s.fetches[end-int(last)]) / float64(last)
}

// trial sends a site's visits to a cache that hitcurve watches, and to others.
type trial struct {
	visit            visitor
	today            *standIn
	others           []*standIn
	unseen, requests int // the first warm the caches before the log begins
	perSecond        float64
	seed             uint64
	hidesURLs        bool
	fields           accesslog.Fields // beyond those of a plain log
}

func (t trial) options() engine.Options {
	cache := config.DefaultCache()
	cache.Capacity.Amount = t.today.capacity
	cache.Nginx.ManagerInterval = 0
	cache.Nginx.Inactive = 30 * 24 * time.Hour
	cache.Nginx.Valid = time.Duration(t.today.ttl) * time.Second
	cache.Varnish.DefaultTTL = cache.Nginx.Valid
	cache.Varnish.DefaultGrace = 0
	whatIf := config.WhatIf{Scales: []float64{0.5, 1, 2}, Policies: []policy.Spec{{Kind: policy.Current}}}
	return engine.Options{Cache: cache, WhatIf: whatIf, Warmup: engine.AutoWarmup, ShowURLs: !t.hidesURLs, Seed: t.seed}
}

// batches hands over the log, a thousand lines at a time.
func (t trial) batches(take func(*accesslog.Batch)) {
	const fields = accesslog.HasTime | accesslog.HasBytes | accesslog.HasStatus | accesslog.HasOutcome
	batch := accesslog.Batch{Layout: accesslog.Layout{Server: config.Nginx, Fields: fields | t.fields}}
	if t.today.isVarnish {
		batch.Layout.Server = config.Varnish
	}
	random := rand.New(rand.NewPCG(1, 2+*traffic))
	for n := range t.unseen + t.requests {
		next, at := t.visit(random, n), time.Duration(float64(n)/max(t.perSecond, 1)*float64(time.Second))
		for _, other := range t.others {
			other.serve(next, at)
		}
		if line := t.today.serve(next, at); n >= t.unseen {
			batch.Requests = append(batch.Requests, line)
		}
		if len(batch.Requests) == 1000 {
			take(&batch)
			batch.Requests = batch.Requests[:0]
		}
	}
}

func (t trial) run() forecast.Cache {
	e := engine.New(t.options())
	t.batches(e.Ingest)
	e.Finish()
	return e.Snapshot().Solve()
}

func find(cache *forecast.Cache, kind forecast.AdviceKind) *forecast.Advice {
	if at := slices.IndexFunc(cache.Advice, func(a forecast.Advice) bool { return a.Kind == kind }); at >= 0 {
		return &cache.Advice[at]
	}
	return nil
}
