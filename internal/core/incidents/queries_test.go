package incidents_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
)

// improvementsOf plays ten requests a second through a cache that starts empty and never evicts.
func improvementsOf(next func(random *rand.Rand, at float64) (url, key string)) []forecast.Incident {
	o, random, stored := newObserver(), rand.New(rand.NewPCG(1, 1)), map[string]bool{}
	for i := range 12000 {
		at := float64(i) / 10
		url, key := next(random, at)
		r := accesslog.Request{
			Time: int64((epoch + at) * 1e9), URL: []byte(url), Key: accesslog.KeyOf(0, []byte(url)),
			Status: 200, Outcome: accesslog.Miss,
		}
		if stored[key] {
			r.Outcome = accesslog.Hit
		}
		stored[key] = true
		o.take(&r, at)
	}
	return o.incidents(forecast.Improvement)
}

func TestWarmingUpOnURLsWithQueriesIsNoImprovement(t *testing.T) {
	for _, files := range []int{300, 600, 1200} {
		got := improvementsOf(func(random *rand.Rand, _ float64) (url, key string) {
			url = fmt.Sprintf("/themes/%d.css?ver=6", random.IntN(files))
			return url, url
		})
		if len(got) > 0 {
			t.Errorf("%d files: got %+v", files, got)
		}
	}
}

func TestDroppingAParameterIsAnImprovement(t *testing.T) {
	const droppedAt = 600
	got := improvementsOf(func(random *rand.Rand, at float64) (url, key string) {
		path := fmt.Sprint("/news/", random.IntN(20))
		url = path
		if random.IntN(3) == 0 {
			url += fmt.Sprint("?fbclid=", random.Uint32()%1e6)
		}
		if at >= droppedAt {
			return url, path
		}
		return url, url
	})
	if len(got) != 1 || got[0].Cause != forecast.ReasonNeedlessParameter || secondsOf(&got[0]) < droppedAt-60 {
		t.Errorf("got %+v", got)
	}
}

// A counter in the query gives way to a timestamp. The same requests miss as before, but now their lines tell why.
func TestAnotherReasonForTheSameLoadIsNoFault(t *testing.T) {
	const changedAt = 60
	for seed := range uint64(40) {
		o, random, freshUntil := newObserver(), rand.New(rand.NewPCG(seed, 1)), map[string]float64{}
		for i := range 3000 {
			at, url := float64(i)/5, fmt.Sprint("/api/list?id=", random.IntN(20))
			switch {
			case random.IntN(2) == 0:
			case at < changedAt:
				url += fmt.Sprint("&_=", i)
			default:
				url += fmt.Sprint("&_=", int64((epoch+at)*1000))
			}
			r := accesslog.Request{
				Time: int64((epoch + at) * 1e9), URL: []byte(url), Key: accesslog.KeyOf(0, []byte(url)),
				Status: 200, Outcome: accesslog.Hit,
			}
			if at >= freshUntil[url] {
				r.Outcome = accesslog.Miss
				freshUntil[url] = at + 2
			}
			o.take(&r, at)
		}
		if faults := o.incidents(forecast.Fault); len(faults) > 0 {
			t.Errorf("seed %d: %s", seed, faults[0].Text)
		}
	}
}
