package setups_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/test/plausible"
	"github.com/hitcurve/hitcurve/test/testbed"
	"github.com/hitcurve/hitcurve/test/testbed/setups"
)

// promise is what hitcurve must achieve on one kind of log, in points.
type promise struct {
	name             string
	drift            float64
	findingExcuses   bool    // a larger drift is in order where a finding names its cause
	meanError, worst float64 // of expected, at half and twice the size
	onlyRange        bool    // the worst error is known to be out of reach, so the range must hold the truth
}

// knownMisses has the figures that are out of bounds today, in points, by set-up, log and figure.
type knownMisses map[string]float64

// leeway is how many points a known miss may move. It is a judgement: a little more than rounding.
const leeway = 0.2

// check holds a figure of the log under test to its bound, or to what it is known to be.
func (k knownMisses) check(t *testing.T, figure string, points, bound float64, details string) {
	t.Helper()
	_, log, _ := strings.Cut(t.Name(), "/")
	known, isKnown := k[log+": "+figure]
	isWithin := math.Abs(points) <= bound
	switch {
	case !isKnown && !isWithin:
		t.Errorf("%s: %+.1f points, want within %v; %s", figure, points, bound, details)
	case isKnown && isWithin:
		t.Errorf("%s: %+.1f points is now within %v, so take it off the known misses", figure, points, bound)
	case isKnown && math.Abs(points-known) > leeway:
		t.Errorf("%s: %+.1f points, and the known miss is %+.1f; %s", figure, points, known, details)
	case isKnown:
		t.Logf("KNOWN MISS %s: %s: %+.1f points, want within %v", log, figure, points, bound)
	}
}

// hiddenTTL misses the promise for a plain log. Its copies expire just after the age
// at which they are evicted, so nothing in that log shows the TTL that a larger cache runs into.
const hiddenTTL = "varnish/short-ttl"

var (
	plainLog   = promise{name: "plain", drift: 2, findingExcuses: true, meanError: 1.5, worst: 3}
	afterSetup = promise{name: "after setup", drift: 1, meanError: 0.5, worst: 1.5}
	// The server's figures show neither keys nor lifetimes, so the mean is only held to that of a plain log.
	withFigures = promise{name: "plain, with figures", drift: 2, findingExcuses: true, meanError: 1.5, worst: 1.5}
)

// What the ranges must achieve on any log. The last two are judged only over enough of them.
const (
	farthestFromRange = 2  // points
	mostMissed        = 10 // percent
	widestMean        = 5  // points
	enoughRanges      = 30
)

// figuresLog stands for the plain log, read with the server's own figures.
const figuresLog = "figures"

// answer is the part of a cache's JSON that is judged, by its documented names.
type answer struct {
	Advice   []forecast.Advice      `json:"advice"`
	Name     string                 `json:"name"`
	Store    *forecast.Store        `json:"store"`
	Span     forecast.Span          `json:"span"`
	Observed *forecast.Ratios       `json:"observed"`
	Drift    *float64               `json:"drift"`
	Findings []forecast.Finding     `json:"findings"`
	Expected []forecast.Expectation `json:"expected"`
}

// A trial judges many logs, and keeps the figures for a Markdown table.
type trial struct {
	root   string
	known  knownMisses
	rows   []string
	errors map[string][]float64
	ranges map[string]*ranges
}

// ranges are totals, in points.
type ranges struct{ held, widths, farthest float64 }

func judge(t *testing.T, root string, recordings []setups.Recording, known knownMisses) {
	tr := &trial{root: root, known: known, errors: map[string][]float64{}, ranges: map[string]*ranges{}}
	promises := []promise{plainLog, withFigures, afterSetup}
	for _, p := range promises {
		tr.ranges[p.name] = new(ranges)
	}
	slices.SortFunc(recordings, byName)
	for _, recording := range recordings {
		if !isChosen(recording.Name) {
			continue
		}
		for _, log := range slices.Sorted(maps.Keys(recording.Logs)) {
			if root != withFiguresFolder { // those set-ups are among the recorded ones too
				t.Run(recording.Name+"/"+shortName(log), func(t *testing.T) { tr.judgeLog(t, recording, log, false) })
			}
			if recording.Figures != "" && shortName(log) == shortName(setups.PlainLog) {
				t.Run(recording.Name+"/"+figuresLog, func(t *testing.T) { tr.judgeLog(t, recording, log, true) })
			}
		}
	}
	fmt.Println("| Set-up | Log | Hit ratio | Drift | Findings | Error at half | Error at twice |")
	fmt.Println("|---|---|--:|--:|---|--:|--:|")
	fmt.Println(strings.Join(tr.rows, "\n"))
	for _, p := range promises {
		tr.judgeMean(t, p)
	}
}

func shortName(log string) string {
	name, _, _ := strings.Cut(log, ".log.")
	return name
}

func (tr *trial) judgeMean(t *testing.T, p promise) {
	errors := tr.errors[p.name]
	if len(errors) == 0 {
		return
	}
	mean := 0.0
	for _, e := range errors {
		mean += e / float64(len(errors))
	}
	fmt.Printf("\nError of `expected`, %s: mean %.2f, worst %.2f, of %d.\n",
		p.name, mean, slices.Max(errors), len(errors))
	r, count := tr.ranges[p.name], float64(len(errors))
	fmt.Printf("Its range held the truth %.0f times, was at most %.1f from it, and %.1f wide on average.\n",
		r.held, r.farthest, r.widths/count)
	if count >= enoughRanges {
		tr.known.check(t, p.name+", mean width", r.widths/count, widestMean, "")
		tr.known.check(t, p.name+", share of ranges that miss", 100*(1-r.held/count), mostMissed, "")
	}
	if mean > p.meanError {
		t.Errorf("%s: expected is off by %.2f points on average, want at most %v", p.name, mean, p.meanError)
	}
}

// forFaults are the kinds of advice that mend a fault, where the others tune a cache.
var forFaults = []forecast.AdviceKind{
	forecast.LockCache, forecast.AddLifetime, forecast.CacheStatuses, forecast.DropCookies, forecast.ExemptQuery,
	forecast.IgnoreReload,
}

func (tr *trial) judgeLog(t *testing.T, recording setups.Recording, log string, asksServer bool) {
	dir := filepath.Join(tr.root, recording.Name)
	p := plainLog
	resized := map[float64]string{0.5: recording.Halved, 2: recording.Doubled}
	if shortName(log) == shortName(setups.SetupLog) {
		p = afterSetup
		if recording.HalvedAfterSetup != "" {
			resized = map[float64]string{0.5: recording.HalvedAfterSetup, 2: recording.DoubledAfterSetup}
		}
	}
	p.onlyRange = p == plainLog && recording.Name == hiddenTTL && shortName(log) == "plain"
	args := append(slices.Clone(recording.Logs[log]), log)
	var answers []answer
	if asksServer {
		p, log = withFigures, figuresLog
		answers = analyzeWithFigures(t, dir, args, recording)
	} else {
		answers = analyze(t, dir, args)
	}
	if recording.SecondZone != "" && len(answers) != 2 {
		t.Errorf("%d caches, want one for each of two zones", len(answers))
	}
	for _, a := range answers {
		name := recording.Name
		if len(answers) > 1 {
			name += ", " + a.Name
		}
		for _, advice := range a.Advice {
			if recording.Healthy && slices.Contains(forFaults, advice.Kind) {
				t.Errorf("a healthy cache is advised: %s", advice.Text)
			}
		}
		cells := []string{"`" + name + "`", shortName(log), "", "", tr.judgeFindings(t, recording, p, a), "", ""}
		if a.Observed != nil {
			cells[2] = fmt.Sprintf("%.1f%%", 100*a.Observed.HitRatio)
		}
		if a.Drift != nil {
			cells[3] = fmt.Sprintf("%+.1f", 100**a.Drift)
		}
		for i, scale := range []float64{0.5, 2} {
			if resized[scale] != "" {
				lookups := lookupsOf(t, filepath.Join(dir, resized[scale]), recording.SecondZone, a.Name)
				cells[5+i] = tr.judgeExpected(t, p, a, scale, lookups)
			}
		}
		tr.rows = append(tr.rows, "| "+strings.Join(cells, " | ")+" |")
	}
}

// judgeFindings judges the drift too, since a finding may stand in for it.
func (tr *trial) judgeFindings(t *testing.T, recording setups.Recording, p promise, a answer) (cell string) {
	var kinds []string
	hasRightCause := false
	for _, finding := range a.Findings {
		kinds = append(kinds, string(finding.Kind))
		if slices.Contains(recording.Findings, finding.Kind) {
			hasRightCause = true
		} else {
			t.Errorf("a wrong finding, %s: %s", finding.Kind, finding.Text)
		}
	}
	switch {
	case hasRightCause && p.findingExcuses:
	case !recording.Healthy:
		t.Errorf("the cache is broken, and there is no finding among %v", recording.Findings)
	case a.Drift == nil:
		t.Errorf("no drift, and no finding among %v", recording.Findings)
	default:
		tr.known.check(t, "drift", 100**a.Drift, p.drift, fmt.Sprint("the right causes are ", recording.Findings))
	}
	return strings.Join(kinds, ", ")
}

func (tr *trial) judgeExpected(t *testing.T, p promise, a answer, scale float64, resized []lookup) (cell string) {
	// The resized cache got the same requests, so the stretch that hitcurve counted is the same share of its log.
	warmup := float64(a.Span.Warmup) / float64(a.Span.Warmup+a.Span.Lookups)
	actual := hitRatio(resized[int(warmup*float64(len(resized))):])
	for _, expected := range a.Expected {
		if expected.Scale != scale {
			continue
		}
		points := 100 * (expected.HitRatio - actual)
		tr.errors[p.name] = append(tr.errors[p.name], math.Abs(points))
		tr.judgeRange(t, p, &expected, actual)
		if p.onlyRange && (actual < expected.Low || actual > expected.High) {
			t.Errorf("at %vx: the resized cache had %.1f%%, outside the range of %+v", scale, 100*actual, expected)
		}
		if !p.onlyRange {
			tr.known.check(t, fmt.Sprintf("error at %vx", scale), points, p.worst,
				fmt.Sprintf("expected %.1f%%, and the resized cache had %.1f%%", 100*expected.HitRatio, 100*actual))
		}
		return fmt.Sprintf("%+.1f", points)
	}
	t.Errorf("at %vx: nothing is expected, and the resized cache had %.1f%%", scale, 100*actual)
	return "none"
}

func (tr *trial) judgeRange(t *testing.T, p promise, expected *forecast.Expectation, actual float64) {
	r, beyond := tr.ranges[p.name], 100*max(expected.Low-actual, actual-expected.High, 0)
	r.widths += 100 * (expected.High - expected.Low)
	r.farthest = max(r.farthest, beyond)
	if beyond == 0 {
		r.held++
	}
	if beyond > farthestFromRange {
		t.Errorf("the resized cache had %.1f%%, far outside the range of %+v", 100*actual, *expected)
	}
}

// analyzeWithFigures gives hitcurve what the server said of itself.
func analyzeWithFigures(t *testing.T, dir string, args []string, recording setups.Recording) (answers []answer) {
	figures := testbed.ReadLog(t, filepath.Join(dir, recording.Figures))
	switch {
	case strings.HasPrefix(recording.Name, string(testbed.VarnishServer)):
		answers = analyze(t, dir, append(args, "--varnish.stat="+testbed.WriteFile(t, "stat.json", string(figures))))
	case recording.SecondZone == "":
		answers = analyze(t, dir, append(args, "--nginx.folder="+testbed.RebuildStore(t, figures)+"/site"))
	default:
		store := testbed.RebuildStore(t, figures)
		for _, zone := range []string{"site", recording.SecondZone} {
			ofZone := analyze(t, dir, append(args, "--nginx.zone="+zone, "--nginx.folder="+store+"/"+zone))
			ofZone[0].Name = zone
			answers = append(answers, ofZone...)
		}
	}
	if answers[0].Store == nil {
		t.Error("the server's figures were not read")
	}
	return answers
}

func analyze(t *testing.T, dir string, args []string) []answer {
	var problems strings.Builder
	cmd := exec.Command(testbed.Binary(t), append([]string{"analyze", "--output=json"}, args...)...)
	cmd.Dir = dir
	cmd.Stderr = &problems
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("hitcurve analyze %q: %v\n%s", args, err, &problems)
	}
	var result struct {
		Caches []answer `json:"caches"`
	}
	check(t, json.Unmarshal(output, &result))
	var whole forecast.Forecast
	check(t, json.Unmarshal(output, &whole))
	plausible.Check(t, &whole)
	return result.Caches
}
