package counters

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
)

var fileStart = Start{Source: "access.log", Settings: "a"}

func fresh(start Start) Start {
	start.FreshEngine = true
	return start
}

// after is the forecast of an engine that has read so many lines, all of them misses.
func after(lines uint64) forecast.Cache {
	return forecast.Cache{
		Lines:         lines,
		Skipped:       map[string]uint64{"dropped": lines},
		Lookups:       lines,
		Requests:      forecast.Outcomes{Miss: lines},
		ResponseBytes: forecast.Outcomes{Miss: lines},
		MissCounters:  forecast.Causes{Evicted: lines},
		Predictions:   []forecast.Prediction{{Policy: "lru", Scale: 1, MissesTotal: new(float64(lines))}},
		Interarrival: &forecast.Histogram{
			Count: lines, Sum: float64(lines), Buckets: []forecast.Bucket{{UpTo: 1, Count: lines}},
		},
	}
}

func resumed(path string, start Start, lines uint64) *Publisher {
	p := New(path, slog.New(slog.DiscardHandler))
	p.Resume(start, after(lines))
	return p
}

// published leaves the record of a process that read 1000 lines.
func published(t *testing.T) (path string) {
	path = filepath.Join(t.TempDir(), "default.counters")
	resumed(path, fresh(fileStart), 0).Publish(after(1000))
	return path
}

// expect publishes the totals of so many lines, and checks every counter. It names them itself, to notice one that
// the package leaves out.
func expect(t *testing.T, p *Publisher, lines, want uint64) {
	t.Helper()
	p.Publish(after(lines))
	c := p.Latest()
	got := []uint64{
		c.Lines, c.Skipped["dropped"], c.Lookups, c.Requests.Miss, c.ResponseBytes.Miss, c.MissCounters.Evicted,
		uint64(*c.Predictions[0].MissesTotal), c.Interarrival.Count, uint64(c.Interarrival.Sum),
		c.Interarrival.Buckets[0].Count,
	}
	for _, counter := range got {
		if counter != want {
			t.Fatalf("after %d lines the counters are %v, want %d", lines, got, want)
		}
	}
}

func TestRestarts(t *testing.T) {
	keep := func(string) error { return nil }
	damage := func(path string) error { return os.WriteFile(path, []byte("{"), 0o600) }
	block := func(path string) error { return os.MkdirAll(filepath.Join(path+".new", "in the way"), 0o700) }
	stream := Start{Source: "access.log", Settings: "a", Stream: true}
	rotated := Start{Source: "access.log", Settings: "a", Rotated: true}
	otherSettings := Start{Source: "access.log", Settings: "b"}
	for name, test := range map[string]struct {
		record                   func(path string) error
		start                    Start
		restored, caughtUp, want uint64
	}{
		"a file is read on":                  {record: keep, start: rotated, restored: 600, caughtUp: 1200, want: 1200},
		"a stream lost lines":                {record: keep, start: stream, restored: 600, caughtUp: 610, want: 1010},
		"a stream lost its state":            {record: keep, start: fresh(stream), caughtUp: 10, want: 1010},
		"a file is read again":               {record: keep, start: fresh(fileStart), caughtUp: 1200, want: 1200},
		"a shorter file is read again":       {record: keep, start: fresh(rotated), caughtUp: 300, want: 1000},
		"read again with other settings":     {record: keep, start: fresh(otherSettings), caughtUp: 9000, want: 1000},
		"read on with other settings":        {record: keep, start: otherSettings, caughtUp: 1200, want: 1200},
		"another file has a backlog":         {record: keep, start: Start{Source: "b"}, caughtUp: 9000, want: 1000},
		"a first run":                        {record: os.Remove, start: fresh(fileStart), caughtUp: 300, want: 300},
		"all is lost, and the log rotated":   {record: os.Remove, start: fresh(rotated), caughtUp: 300, want: 0},
		"an earlier release kept no record":  {record: os.Remove, start: rotated, caughtUp: 1200, want: 1200},
		"the record is damaged":              {record: damage, start: stream, restored: 600, caughtUp: 610, want: 10},
		"the record may have missed a write": {record: block, start: stream, restored: 600, caughtUp: 610, want: 10},
	} {
		t.Run(name, func(t *testing.T) {
			path := published(t)
			if err := test.record(path); err != nil {
				t.Fatal(err)
			}
			p := resumed(path, test.start, test.restored)
			if p.Latest() != nil {
				t.Error("counters were published before the engine had caught up")
			}
			expect(t, p, test.caughtUp, test.want)
			expect(t, p, test.caughtUp+5, test.want+5)
		})
	}
}

func TestCausesKeepTheirSum(t *testing.T) {
	p := resumed(published(t), fileStart, 0)
	for _, lines := range []uint64{1010, 1100} {
		cache := after(lines)
		cache.MissCounters = forecast.Causes{Evicted: 950, FirstSeen: lines - 950}
		p.Publish(cache)
		want := forecast.Causes{Evicted: 1000, FirstSeen: lines - 1000}
		if got := p.Latest().MissCounters; got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestAShadowThatIsReplacedKeepsItsShareOfTheLookups(t *testing.T) {
	p := resumed(published(t), fileStart, 0)
	cache := after(1200)
	cache.Predictions[0].MissesTotal = new(50.0)
	cache.Predictions[0].HitRatio = 0.75
	p.Publish(cache)
	if got := *p.Latest().Predictions[0].MissesTotal; got != 1050 {
		t.Errorf("got %v misses, want 1000 and a quarter of 200", got)
	}
}

// Whatever befalls a sidecar that keeps its record, a counter rises by no more than the lines written meanwhile.
func TestNoHistoryGivesASpike(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		path := filepath.Join(t.TempDir(), "default.counters")
		start := Start{Source: "access.log", Settings: "0", Stream: seed%4 == 0, Rotated: seed%2 == 1}
		// Line numbers: the log's end, the current file's start, the engine's start, and the saved engine's range.
		var end, fileBegan, began, savedBegan, savedEnd uint64 = 5000, 0, 0, 0, 0
		p := resumed(path, fresh(start), 0)
		p.Publish(after(end))
		for step := range 40 {
			previous, written := p.Latest().Lines, random.Uint64N(100)
			switch random.IntN(5) {
			case 0: // a save
				savedBegan, savedEnd = began, end
			case 1: // a rotation
				fileBegan = end
				start.Rotated = true
			case 2: // a reload with another key
				began = end
				start.Settings = fmt.Sprint(step + 1)
				p.Reconfigure(fresh(start), after(0))
			case 3: // a crash
				began = savedBegan
				if start.Stream {
					began += end - savedEnd
				}
				p = resumed(path, start, savedEnd-savedBegan)
			case 4: // a crash that loses the state
				began = fileBegan
				if start.Stream {
					began = end
				}
				savedBegan, savedEnd = began, began
				p = resumed(path, fresh(start), 0)
			}
			end += written
			p.Publish(after(end - began))
			if got := p.Latest().Lines; got < previous || got > previous+written {
				t.Fatalf("seed %d, step %d: %d lines took the counter from %d to %d",
					seed, step, written, previous, got)
			}
		}
	}
}
