package setups_test

import (
	"slices"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/test/need"
	"github.com/hitcurve/hitcurve/test/testbed"
	"github.com/hitcurve/hitcurve/test/testbed/setups"
)

const recordedFolder, withFiguresFolder = "testdata", "testdata/with-figures"

// recordedMisses are also named in docs/contributing/experiments.md.
var recordedMisses = knownMisses{
	"varnish/chunked/plain: error at 0.5x": +11.8,
	"varnish/chunked/setup: error at 0.5x": -3.1,
}

// TestRecorded judges the logs that every set-up wrote in an earlier run of TestLive.
func TestRecorded(t *testing.T) {
	testbed.Binary(t)
	index := readIndex(t, recordedFolder)
	var recordings []setups.Recording
	for _, setup := range setups.Table() {
		i := slices.IndexFunc(index, func(r setups.Recording) bool { return r.Name == setup.Name })
		if i < 0 {
			t.Errorf("%s has no recording; CONTRIBUTING.md says how to add one", setup.Name)
			continue
		}
		index[i].Findings = setup.Findings
		recordings = append(recordings, index[i])
	}
	judge(t, recordedFolder, recordings, recordedMisses)
}

// figuresMisses are also named in docs/accuracy.md.
var figuresMisses = knownMisses{
	"varnish/chunked/figures: error at 0.5x":    +2.3,
	"varnish/grace/figures: error at 2x":        +5.4,
	"varnish/two-stores/figures: error at 0.5x": +4.1,
	"varnish/two-stores/figures: error at 2x":   -5.1,
}

// TestRecordedWithFigures judges a few set-ups of another run, in which the servers were asked for their own figures.
func TestRecordedWithFigures(t *testing.T) {
	testbed.Binary(t)
	recordings, table := readIndex(t, withFiguresFolder), setups.Table()
	for i, recording := range recordings {
		at := slices.IndexFunc(table, func(s setups.Setup) bool { return s.Name == recording.Name })
		recordings[i].Findings = table[at].Findings
	}
	judge(t, withFiguresFolder, recordings, figuresMisses)
}

// MediaWiki sends its pages in chunks, and this cache had only just filled.
func TestTheRangeHoldsAHalvedWiki(t *testing.T) {
	const really = 0.760
	for _, log := range []string{"plain.log.gz", "setup.log.gz"} {
		a := analyze(t, need.Data(t, "cases/wiki-halved"), []string{"--varnish.args=-f setup.vcl -s malloc,3m", log})[0]
		at := slices.IndexFunc(a.Expected, func(e forecast.Expectation) bool { return e.Scale == 0.5 })
		if halved := a.Expected[at]; really < halved.Low || really > halved.High || halved.High-halved.Low > 0.06 {
			t.Errorf("%s: got %+v, want a range of at most 6 points around %v", log, halved, really)
		}
	}
}
