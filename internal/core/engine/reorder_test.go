package engine

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/test/need"
)

// buffered returns the log as workers write it who each flush a buffer when it is full, or its first line is old.
func buffered(log []accesslog.Request, shares []int, bufferLines int, flush time.Duration) []accesslog.Request {
	random := rand.New(rand.NewPCG(7, 8))
	var workers []int
	for worker, share := range shares {
		workers = append(workers, slices.Repeat([]int{worker}, share)...)
	}
	var written []accesslog.Request
	buffers := make([][]accesslog.Request, len(shares))
	for _, r := range log {
		worker := workers[random.IntN(len(workers))]
		buffers[worker] = append(buffers[worker], r)
		for i, buffer := range buffers {
			if len(buffer) >= bufferLines || len(buffer) > 0 && r.Time-buffer[0].Time >= int64(flush) {
				written = append(written, buffer...)
				buffers[i] = nil
			}
		}
	}
	return slices.Concat(written, slices.Concat(buffers...))
}

// slowLog has 50 requests a second, for objects that expire after 10 s.
func slowLog(lines int) ([]accesslog.Request, Options) {
	w, options := newWorld(1000, 2000), optionsFor(1000, 0)
	w.ttl = 10
	options.Cache.Nginx.Valid = 10 * time.Second
	options.Warmup = AutoWarmup
	var log []accesslog.Request
	for range lines {
		log = append(log, w.log(1)...)
		w.elapsed += time.Second/50 - time.Second/perSecond
	}
	return log, options
}

func TestABufferedLogHasNoDrift(t *testing.T) {
	need.Time(t)
	for _, shares := range [][]int{{1, 1}, {1, 1, 1, 1, 1, 1, 1, 1}, {20, 3, 1}} {
		for _, flush := range []time.Duration{5 * time.Second, time.Minute} {
			for _, precision := range []time.Duration{time.Millisecond, time.Second} {
				t.Run(fmt.Sprint(shares, flush, precision), func(t *testing.T) {
					log, options := slowLog(20_000)
					for i := range log {
						log[i].Time -= log[i].Time % int64(precision)
					}
					e := New(options)
					if c := after(e, buffered(log, shares, 500, flush)); c.Lookups != 20_000 {
						t.Errorf("%d lookups are counted while some wait", c.Lookups)
					}
					e.Finish()
					c := after(e, nil)
					requireNear(t, "drift", c.Drift, 0, 0.005)
					if played := c.Span.Warmup + c.Span.Lookups; played != 20_000 || c.Lookups != 20_000 {
						t.Errorf("%d lookups are played in the end, and %d counted", played, c.Lookups)
					}
				})
			}
		}
	}
}

func TestOnlyRunsOfLateLinesCauseADelay(t *testing.T) {
	for name, change := range map[string]func(line int) time.Duration{
		"in order":          func(int) time.Duration { return 0 },
		"jitter":            func(line int) time.Duration { return -time.Duration(line%40) * 24 * time.Millisecond },
		"slow requests":     func(line int) time.Duration { return -time.Duration(line%3/2) * time.Minute },
		"absurd timestamps": func(line int) time.Duration { return time.Duration(line%100/99) * 1000 * time.Hour },
		"a clock set back":  func(line int) time.Duration { return -time.Duration(line/1000) * time.Hour },
	} {
		log, options := slowLog(3000)
		e := New(options)
		for i := range log {
			log[i].Time += int64(change(i))
			ingest(e, log[i:i+1])
			if !e.waiting.isEmpty() {
				t.Fatalf("%s: line %d waits", name, i)
			}
		}
	}
}

func TestTheDelayEndsAfterTheDisorder(t *testing.T) {
	log, options := slowLog(65_000)
	e := New(options)
	ingest(e, buffered(log[:3000], []int{1, 1}, 500, time.Minute))
	waited := !e.waiting.isEmpty()
	ingest(e, log[3000:])
	if !waited || !e.waiting.isEmpty() {
		t.Errorf("lines waited: %v; 20 minutes later, %d do", waited, len(e.waiting.heap))
	}
}

func TestWaitingLinesKeepToTheirRoom(t *testing.T) {
	for _, urlLength := range []int{1, 3000} {
		w, options := newWorld(1000, 2000), optionsFor(1000, 0)
		options.Cache.Memory = 32 << 20
		w.urlOf = func(key uint64) string { return fmt.Sprint(strings.Repeat("/", urlLength), key) }
		e := New(options)
		ingest(e, buffered(w.log(30_000), []int{100, 1}, 500, 20*time.Second))
		text := cap(e.waiting.text) + cap(e.waiting.spare)
		if lines := len(e.waiting.slots); lines == 0 || lines > 8193 || text > 2<<20 {
			t.Errorf("URLs of %d bytes: room for %d lines and %d bytes", urlLength, lines, text)
		}
	}
}

func TestRestartsChangeNothingWhileLinesWait(t *testing.T) {
	log, options := slowLog(8000)
	options.Cache.Memory = 32 << 20
	options.ShowURLs = true
	log = buffered(log, []int{2, 1, 1}, 300, time.Minute)
	steady, e := New(options), New(options)
	ingest(steady, log)
	for part := range slices.Chunk(log, 1777) {
		ingest(e, part)
		var err error
		e, err = Restore(bytes.NewReader(save(t, e)), options)
		if err != nil {
			t.Fatal(err)
		}
	}
	if got, want := asJSON(t, after(e, nil)), asJSON(t, after(steady, nil)); got != want || e.waiting.isEmpty() {
		t.Errorf("forecasts differ, or no line waits:\n%s\n%s", got, want)
	}
}

func TestEveryFieldOfAWaitingRequestIsSaved(t *testing.T) {
	r := accesslog.Request{URL: []byte("/path"), Host: []byte("host")}
	number := 0
	walkFields(reflect.ValueOf(&r), "request", 0, func(_ string, _ uint64, v reflect.Value) {
		number++
		v.Set(reflect.ValueOf(number).Convert(v.Type()))
	})
	r.Outcome = accesslog.Pass
	options := optionsFor(10, 0)
	e := New(options)
	e.waiting.push(&r)
	e, err := Restore(bytes.NewReader(save(t, e)), options)
	if err != nil {
		t.Fatal(err)
	}
	if got := *e.waiting.pop(); !reflect.DeepEqual(got, r) {
		t.Errorf("add the missing fields to Request.Persist:\n got %+v\nwant %+v", got, r)
	}
}
