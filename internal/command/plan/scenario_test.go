package plan

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/internal/view/report"
	"github.com/hitcurve/hitcurve/test/need"
)

func TestAWrongScenarioNamesThePlace(t *testing.T) {
	const sized = "\nsweep: {capacity: 10objects}"
	for _, c := range []struct{ scenario, want string }{
		{"", "traffic: expected objects, shot_noise or log"},
		{small, "caches: 0 caches"},
		{
			small + "caches:\n- {name: a}\n- {name: b, next: c}",
			`line 4: caches[1]: cache "b": next is "c", but no cache has that name`,
		},
		{small + "caches:\n- {name: a}\n- {name: a}", `line 4: caches[1]: another cache is named "a"`},
		{
			small + "caches:\n- {name: a, next: {b: 0.5, origin: 0.4}}\n- {name: b}" + sized,
			`line 3: caches[0]: cache "a": the shares in next sum to 0.9`,
		},
		{
			small + "caches:\n- {name: a, next: {b: 2, origin: -1}}\n- {name: b}" + sized,
			`line 3: caches[0]: cache "a": a share of -1`,
		},
		{
			small + "caches:\n- {name: a, next: b}\n- {name: b, next: a}" + sized,
			`line 3: caches[0]: cache "a": its route never ends`,
		},
		{small + "caches:\n- {name: a, next: a}" + sized, `cache "a": it is its own next`},
		{small + "hops: 2\ncaches: [{next: cache2}, {next: cache1}]" + sized, "users reach no cache"},
		{
			small + "caches:\n- {name: a, users: 1}\n- {name: b}" + sized,
			`line 4: caches[1]: cache "b": no request reaches it`,
		},
		{small + "caches: [{copies: 3, next: cache2}, {copies: 2}]" + sized, "3 copies cannot be divided evenly"},
		{small + "caches:\n- {name: a}", `line 3: caches[0]: cache "a": expected a capacity`},
		{small + "caches:\n- {capacity: 1000}", "line 3: caches[0]: a capacity of 1000"},
		{small + "caches: [{capacity: 1g}, {capacity: 5objects}]", "expected one unit for all"},
		{small + "caches:\n- {policy: sieve}", "line 3: caches[0].policy: policy sieve has no model"},
		{
			small + "replication: lcd\ncaches:\n- {policy: lfu}" + sized,
			"line 4: caches[0]: cache \"cache1\": lfu has a model only with replication lce",
		},
		{small + tandem + "replication: lcp", `line 3: replication: "lcp": expected`},
		{small + tandem + "sweep: {caches: c}", `line 3: sweep: unknown cache "c"`},
		{small + tandem + "sojourn: true", "sojourn: expected Poisson traffic and one lru cache"},
		{small + tandem + "ranks: 5001", "ranks: expected"},
		{
			small + tandem + "budget: {total: 5objects}",
			"line 3: budget: it is split among the caches without a capacity",
		},
		{small + tandem + "shift: {after: 10}", "line 3: shift: replaced is 0"},
		{small + tandem + "approximation: corrected", "corrected is for one lru cache"},
		{small + "caches: [{capacity: 999objects}]\napproximation: small-cache", "too large for the small-cache form"},
		{
			"traffic: {objects: 1e11}",
			"line 1: traffic.objects: \"1e11\": expected a whole number from 1 to 10000000000",
		},
		{"traffic: {objects: 9, zipf: -1}", "line 1: traffic: zipf is -1"},
		{"traffic: {objects: 9, gaps: 'pareto:1'}", "line 1: traffic.gaps"},
		{
			"traffic: {shot_noise: {arrivals: 1e-9, rate: {shape: 2, scale: 1e9}, lifespan: {shape: 2, scale: 1e-9}}}",
			"documents alive",
		},
		{"traffic: {objects: 9, log: a.log}", "a log gives the whole traffic"},
		{"traffic: {log: missing.log}\n" + tandem, "line 1: traffic.log:"},
		{"traffic: {objects: 1e9}\n" + tandem, "too large to simulate"},
		{"traffic: {objects: 9, gaps: 'lognormal:2'}\napproximation: refined\n" + tandem, "needs Poisson traffic"},
		{
			small + tandem + "sweep: {capacity: [" + strings.Repeat("1objects,", 501) + "]}",
			"501 combinations: the limit is 500",
		},
	} {
		scenario, want := c.scenario, c.want
		_, err := solveFile(t.Context(), write(t, scenario), true)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "scenario.yaml") {
			t.Errorf("%s\ngot %v, want %s", scenario, err, want)
		}
	}
}

// checkSound fails unless every output can be written, which a NaN prevents, and the shares add up.
func checkSound(t *testing.T, r *Result, scenario string) {
	t.Helper()
	for _, format := range report.Formats() {
		if err := r.Write(new(strings.Builder), report.Format(format)); err != nil {
			t.Fatalf("%s\n%v", scenario, err)
		}
	}
	for _, u := range r.runs() {
		served := 0.0
		for _, c := range u.Caches {
			served += c.Served
		}
		if !(u.HitRatio >= 0 && points(served, u.HitRatio) < 0.5) {
			t.Fatalf("%s\nthe caches serve %v, and the hit ratio is %v", scenario, served, u.HitRatio)
		}
	}
}

func TestExtremeScenariosAreSolved(t *testing.T) {
	need.Time(t)
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 1))
		pick := func(options string) string {
			all := strings.Split(options, "|")
			return all[random.IntN(len(all))]
		}
		replication, policies := pick("lce|lce|lcd|lcp:0.001"), "lru|fifo|random|qlru:0.01"
		if replication == "lce" {
			policies += "|klru:3|krandom:2|lfu|lrfu:1|lrfu:0.000001"
		}
		scenario := fmt.Sprintf("traffic: {objects: %s, zipf: %s, rate: %s, gaps: '%s'}\nreplication: "+
			"%s\nranks: 1\ncaches:\n",
			pick("1|2|20|60"), pick("0|1|5"), pick("1e-9|1|1e9"),
			pick("poisson|poisson|hyperexponential:1000|lognormal:0.1|lognormal:100|pareto:1.1"), replication)
		for _, place := range strings.Split(pick("next: cache2;|copies: 1000, next: cache2;next: "+
			"cache3;|users: 1, next: [cache2, origin];users: 1, next: cache1"), ";") {
			scenario += fmt.Sprintf("- {capacity: %sobjects, policy: '%s', %s}\n", pick("1|5|19|1000000"),
				pick(policies), place)
		}
		r, err := solveFile(t.Context(), write(t, scenario), false)
		if err != nil {
			t.Errorf("%s\n%v", scenario, err)
			continue
		}
		checkSound(t, r, scenario)
	}
}

func TestCornersAreSolvedAndSimulated(t *testing.T) {
	need.Time(t)
	const two = "caches: [{copies: 3, next: cache2}, {}]\n"
	shots := func(arrivals, rate, lifespan string) string {
		return fmt.Sprintf("traffic: {shot_noise: {arrivals: %s, rate: {shape: 1.1, scale: %s}, lifespan: "+
			"{shape: 100, scale: %s}}}\n", arrivals, rate, lifespan)
	}
	for _, scenario := range []string{
		"traffic: {objects: 2, zipf: 5}\ncaches: [{capacity: 1objects}]\nsojourn: true",
		"traffic: {objects: 1000, zipf: 5}\ncaches: [{capacity: 999objects}]\nsojourn: true",
		"traffic: {objects: 1e5, zipf: 1}\ncaches: [{capacity: 50000objects}]\nsojourn: true",
		"traffic: {objects: 9, sizes: {median: 1g}}\n" + two +
			"ranks: 1\nsweep: {capacity: 1k, policy: [lru, lfu, 'lrfu:best']}",
		"traffic: {objects: 90, sizes: {median: 1, pareto: 0.5}}\ncaches: [{capacity: 1t}]\nsweep: {policy: " +
			"[lru, lfu]}",
		"traffic: {objects: 90, zipf: 1}\n" + two + "budget: {total: 1objects}\nsweep: {replication: [lce, lcd]}",
		"traffic: {objects: 90, gaps: 'pareto:2'}\n" + two + "budget: {total: 5000objects}",
		"traffic: {objects: 90, zipf: 1}\n" + two +
			"shift: {replaced: 1, after: [1, 1000]}\nsweep: {capacity: [1objects, 100objects], policy: [lru, " +
			"'lrfu:0.000000001']}",
		shots("1e-6", "1", "1e6") + "caches: [{}]\nsweep: {capacity: [1objects, 100000objects], " +
			"approximation: [che, corrected]}",
		shots("1e6", "1", "1") + two + "sweep: {capacity: 10objects, policy: [fifo, 'klru:2', 'lrfu:0.1']}",
	} {
		for _, requests := range []int{1, 5000} {
			checkSound(t, mustSolve(t, fmt.Sprintf("%s\nsimulation: {requests: %d}", scenario, requests), true),
				scenario)
		}
	}
}

func examples(t testing.TB) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join("..", "..", "..", "examples", "*.yaml"))
	if len(paths) == 0 {
		t.Fatal("found no examples")
	}
	return paths
}

func TestExamplesAreValid(t *testing.T) {
	for _, path := range examples(t) {
		if _, err := Load(path); err != nil {
			t.Error(err)
		}
	}
}

func FuzzScenario(f *testing.F) {
	for _, path := range examples(f) {
		text, _ := os.ReadFile(path)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		scenario, err := Load(write(t, text))
		if err != nil || len(scenario.file.Traffic.Log) > 0 || len(scenario.file.Caches) > 4 {
			return
		}
		scenario.runs = scenario.runs[:1]
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if r, err := scenario.Solve(ctx, false, func(int64, int64) {}); err == nil {
			checkSound(t, r, text)
		}
	})
}
