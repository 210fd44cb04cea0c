package serve

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/test/testbed"
)

// otherLog returns a second log, which does not exist yet, and the setting that adds it to the cache.
func (r *rig) otherLog() (other *rig, add func(*config.Cache)) {
	other = &rig{T: r.T, log: filepath.Join(filepath.Dir(r.log), "other.csv")}
	return other, func(cache *config.Cache) { cache.OtherLogs = []config.Log{{Source: other.log, Format: "csv"}} }
}

const csvHeader = "key,size,host,time\n"

// awaitCounter waits until the counters are published for a forecast of so many lines, and returns the lookups.
func (r *rig) awaitCounter(running *Sidecar, lines uint64) (lookups uint64) {
	r.Helper()
	r.awaitLines(running, 0, lines)
	testbed.Await(r, "the counters", func() bool {
		published := running.Metrics().Caches[0]
		lookups = published.Lookups
		return !published.CountersWithheld
	})
	return lookups
}

func TestSeveralLogsResumeThroughARotation(t *testing.T) {
	r := newRig(t)
	other, add := r.otherLog()
	other.append(csvHeader)
	r.request(1000)
	other.request(700)
	first, stop := r.start(r.settings(add))
	r.awaitLines(first, 0, 1700)
	stop()
	other.request(200)
	r.must(os.Rename(other.log, other.log+".1"))
	other.request(300)

	// The logs are known by their paths, and not by their order.
	second, _ := r.start(r.settings(func(cache *config.Cache) {
		cache.Source = other.log
		cache.OtherLogs = []config.Log{{Source: r.log, Format: "csv"}}
	}))
	r.wantWarm(r.awaitLines(second, 0, 2200))
	if lookups := r.awaitCounter(second, 2200); lookups != 2200 {
		t.Errorf("the counter is at %d", lookups)
	}
}

func TestAMissingLogHoldsUpNoOtherAndItsBacklogIsNoSpike(t *testing.T) {
	r := newRig(t)
	other, add := r.otherLog()
	r.request(6000)
	running, _ := r.start(r.settings(add))
	before := r.awaitCounter(running, 6000)
	health := running.Forecast().Caches[0].Source
	if before != 6000 || health.Up || !strings.Contains(health.Problem, other.log) {
		t.Errorf("%d lookups from %+v", before, health)
	}

	arriving := &rig{T: t, log: filepath.Join(t.TempDir(), "arriving")}
	arriving.append(csvHeader)
	arriving.request(5000)
	r.must(os.Rename(arriving.log, other.log))
	if after := r.awaitCounter(running, 11_000); after != before || !running.Forecast().Caches[0].Source.Up {
		t.Errorf("the counter went from %d to %d, with %+v", before, after, running.Forecast().Caches[0].Source)
	}
}

func TestAnAddedLogJoinsWhereTheOthersStand(t *testing.T) {
	r := newRig(t)
	other, add := r.otherLog()
	other.append(csvHeader)
	other.request(900)
	r.request(1000)
	running, _ := r.start(r.settings())
	r.awaitCounter(running, 1000)
	r.must(running.Reload(r.settings(add)))
	other.written = 1000
	other.request(50)
	r.wantWarm(r.awaitLines(running, 0, 1050))

	r.must(running.Reload(r.settings()))
	r.request(10)
	r.awaitLines(running, 0, 1060)
}
