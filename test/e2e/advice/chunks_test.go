package advice_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/test/need"
	"github.com/hitcurve/hitcurve/test/testbed"
)

// Two real Varnishes had the same traffic, one with the advice. The other trimmed more chunks than its twin does.
func TestSmallerChunksSaveWhatWasReallyWasted(t *testing.T) {
	root := need.Data(t, "setups/varnish")
	before, after := filepath.Join(root, "chunked/json.log.gz"), filepath.Join(root, "chunked-4k/json.log.gz")
	cache := testbed.Analyze(t, "--varnish.args=-s malloc,10m", before).Caches[0]
	at := slices.IndexFunc(cache.Advice, func(a forecast.Advice) bool { return a.Kind == forecast.ShrinkChunks })
	if at < 0 {
		t.Fatalf("smaller chunks are not advised: %+v", cache.Advice)
	}
	last := int(cache.AdviceSummary.Requests)
	promised, gained := cache.Advice[at].OffloadGain, recorded(t, after).offload(last)-recorded(t, before).offload(last)
	t.Logf("promised %.1f points, and gained %.1f", 100*promised, 100*gained)
	if math.Abs(promised-gained) > 0.01 {
		t.Error("they differ by more than a point")
	}
}

func recorded(t *testing.T, log string) outcome {
	return outcome{lines: slices.Collect(strings.Lines(string(testbed.ReadLog(t, log))))}
}
