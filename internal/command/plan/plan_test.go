package plan

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/internal/view/report"
	"github.com/hitcurve/hitcurve/test/need"
)

func write(t testing.TB, scenario string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scenario.yaml")
	if err := os.WriteFile(path, []byte(scenario), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func solveFile(ctx context.Context, path string, simulate bool) (*Result, error) {
	scenario, err := Load(path)
	if err != nil {
		return nil, err
	}
	return scenario.Solve(ctx, simulate, func(int64, int64) {})
}

func mustSolve(t testing.TB, scenario string, simulate bool) *Result {
	t.Helper()
	result, err := solveFile(t.Context(), write(t, scenario), simulate)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func output(t testing.TB, r *Result, format report.Format) string {
	t.Helper()
	var out strings.Builder
	if err := r.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func points(model, simulated float64) float64 { return 100 * math.Abs(model-simulated) }

const (
	small  = "traffic: {objects: 5000, zipf: 0.8}\n"
	tandem = "caches: [{name: a, capacity: 100objects, next: b}, {name: b, capacity: 300objects}]\n"
	edges  = "caches: [{name: a, copies: 4, capacity: 100objects, next: b}, {name: b, capacity: 400objects}]\n"
	brief  = "simulation: {requests: 400000}\n"
)

func TestModelsMatchSimulation(t *testing.T) {
	need.Time(t)
	const (
		strategies = "sweep: {replication: [lce, 'lcp:0.3', lcd]}\n"
		chain      = "caches: [{next: cache2}, {next: cache3}, {next: cache4}, {}]\nsweep: {capacity: " +
			"100objects, replication: [lce, 'lcp:0.3', lcd]}\n"
		ring = "hops: 3\ncaches: [{users: 1, next: cache2}, {users: 1, next: cache3}, {users: 1, next: " +
			"cache4}, {users: 3, next: cache1}]\nsweep: {capacity: 100objects, replication: [lce, 'lcp:0.3']}\n"
		mesh = "caches: [{users: 2, next: {cache2: 0.5, cache3: 0.5}}, {users: 1, next: [cache1, " +
			"cache3, origin]}, {}]\nsweep: {capacity: 200objects}\n"
		policies = "sweep: {caches: a, policy: [fifo, random, 'qlru:0.2', 'klru:2', 'krandom:2', lfu, " +
			"'lrfu:0.001']}\n"
		sized = "traffic: {objects: 20000, zipf: 0.7, plateau: 20, sizes: {median: 8k, %s}}\ncaches: " +
			"[{capacity: 8m}]\nsweep: {policy: [lru, lfu]}\n"
		shots = "traffic: {shot_noise: {arrivals: 200, rate: {shape: 5, scale: 40}, lifespan: {shape: " +
			"5, scale: 8}}}\n"
	)
	gaps := func(name string) string { return "traffic: {objects: 5000, zipf: 0.8, gaps: '" + name + "'}\n" }
	// These take streams for independent, or for renewal processes, that are not.
	rough := map[string]bool{"ring": true, "mesh": true, "other policies": true, "shot noise": true}
	for name, scenario := range map[string]string{
		"chain":           small + chain,
		"tree":            small + edges + strategies,
		"ring":            small + ring,
		"mesh":            small + mesh,
		"other policies":  small + tandem + policies,
		"lognormal gaps":  gaps("lognormal:4") + tandem + strategies,
		"pareto gaps":     gaps("pareto:2.5") + tandem,
		"bursts at edges": gaps("hyperexponential:5") + edges,
		"lognormal sizes": fmt.Sprintf(sized, "sigma: 1"),
		"pareto sizes":    fmt.Sprintf(sized, "pareto: 1.5, largest: 200k"),
		"shot noise":      shots + tandem,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			limit := 1.0
			if rough[name] {
				limit = 2
			}
			for i, r := range mustSolve(t, scenario+brief, true).runs() {
				if points(r.HitRatio, r.Simulated.HitRatio) > limit ||
					r.ByteHitRatio != nil && points(*r.ByteHitRatio, *r.Simulated.ByteHitRatio) > limit {
					t.Errorf("run %d: %.4f, simulated %.4f, or by bytes, is too far off", i, r.HitRatio,
						r.Simulated.HitRatio)
				}
				for _, c := range r.Caches {
					if points(c.Served, c.Simulated.Served) > limit {
						t.Errorf("run %d: %s serves %.4f, simulated %.4f", i, c.Name, c.Served, c.Simulated.Served)
					}
				}
			}
		})
	}
}

func TestMeasuredTrafficMatchesItsReplay(t *testing.T) {
	need.Time(t)
	for trace, capacities := range map[string]string{"epa-1995": "100objects, 1000objects", "nasa-19950801": "2m, 16m",
		"web07": "300objects, 3000objects"} {
		log := fmt.Sprintf("traffic: {log: %q}\nsweep: {capacity: [%s]}\n", need.Data(t, "traces/"+trace+".csv.gz"),
			capacities)
		for _, caches := range []string{"caches: [{}]", "caches: [{copies: 4, next: cache2}, {}]"} {
			for _, r := range mustSolve(t, log+caches, true).runs() {
				t.Logf("%s, %s: %.4f, replayed %.4f", trace, caches, r.HitRatio, r.Simulated.HitRatio)
				if points(r.HitRatio, r.Simulated.HitRatio) > 3 {
					t.Error("over 3 points off")
				}
			}
		}
	}
}

func TestALogIsFoundBesideItsScenario(t *testing.T) {
	path := write(t, "traffic: {log: requests.csv}\ncaches: [{capacity: 1k}]")
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "requests.csv"),
		[]byte("time,key,size\n1,a,100\n2,b,300\n3,a,0\n4,a,100\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := solveFile(t.Context(), path, true)
	if err != nil || points(r.HitRatio, 0.5) > 1e-6 || r.Simulated.HitRatio != 0.5 ||
		*r.Simulated.ByteHitRatio != 200.0/600 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestMissStreamIsAtItsMostRegularAtOneRequestACharacteristicTime(t *testing.T) {
	need.Time(t)
	r := mustSolve(t, small+tandem+"ranks: [3, 5, 6, 7, 8, 10, 100]\nsimulation: {requests: 1500000}", true)
	least := math.Inf(1)
	for _, o := range r.Caches[0].Objects {
		least = min(least, *o.Variation)
		if math.Abs(*o.Variation / *o.Simulated.Variation - 1) > 0.06 ||
			math.Abs(*o.MeanGap / *o.Simulated.MeanGap - 1) > 0.06 || o.Deciles[0] < *r.Caches[0].CharacteristicTime {
			t.Errorf("rank %d: gap %v, variation %v; simulated %v and %v", o.Rank, *o.MeanGap, *o.Variation,
				*o.Simulated.MeanGap, *o.Simulated.Variation)
		}
	}
	if want := math.Sqrt(1 - 2/math.E); math.Abs(least-want) > 0.005 {
		t.Errorf("the least variation is %.4f, want %.4f", least, want)
	}
}

func TestRecoveryFromAShift(t *testing.T) {
	need.Time(t)
	for _, caches := range []string{"caches: [{capacity: 300objects}]\n", tandem} {
		r := mustSolve(t, small+caches+brief+"sweep: {policy: 'lrfu:0.00002'}\nshift: {replaced: 0.6, after: "+
			"[10000, 40000, 200000]}", true)
		for _, m := range r.Shift {
			t.Logf("after %d: %.4f, simulated %.4f", m.After, m.HitRatio, *m.Simulated)
			if points(m.HitRatio, *m.Simulated) > 3 {
				t.Error("over 3 points off")
			}
		}
		if r.Shift[0].HitRatio > r.HitRatio-0.05 || points(r.Shift[2].HitRatio, r.HitRatio) > 0.5 {
			t.Errorf("no dip and recovery around %.4f", r.HitRatio)
		}
	}
}

func TestBestGammaBeatsItsNeighboursUnderBursts(t *testing.T) {
	need.Time(t)
	const scenario = "traffic: {objects: 5000, zipf: 0.8, gaps: 'lognormal:3'}\ncaches: [{capacity: 200objects}]\n" +
		brief
	r := mustSolve(t, scenario+"sweep: {policy: ['lrfu:best', 'lrfu:1', 'lrfu:0.000001']}", true)
	for _, other := range r.Sweep[1:] {
		if r.Simulated.HitRatio < other.Simulated.HitRatio+0.005 {
			t.Errorf("%s simulates to %.4f, and %s to %.4f", r.Caches[0].Policy, r.Simulated.HitRatio,
				other.Caches[0].Policy, other.Simulated.HitRatio)
		}
	}
}

func TestBestSplitIsTheBestOfAll(t *testing.T) {
	const shielded = small + "caches: [{name: a, copies: 4, next: b%s}, {name: b%s}]\n"
	r := mustSolve(t, fmt.Sprintf(shielded, "", "")+"budget: {total: 2000objects, costs: {b: 1, origin: 3}}", false)
	best := r.Splits[0]
	total := 4*r.Caches[0].Capacity + r.Caches[1].Capacity
	if total != 2000 || best.Tiers[0].Share == 0 || best.HitRatio != r.HitRatio {
		t.Fatalf("got %+v", best)
	}
	for edge := 15; edge < 500; edge += 20 {
		other := mustSolve(t, fmt.Sprintf(shielded, fmt.Sprintf(", capacity: %dobjects", edge),
			fmt.Sprintf(", capacity: %dobjects", 2000-4*edge)), false)
		if cost := other.Caches[1].Reached + 3*(1-other.HitRatio); cost < best.Cost-1e-4 {
			t.Errorf("edges of %d cost %v, less than %+v", edge, cost, best)
		}
	}
}

func TestOutputsAgreeAndKeepNamesAsText(t *testing.T) {
	const name = "=<script>\x1b[2J"
	r := mustSolve(t, small+`caches: [{name: "=<script>\e[2J"}]`+"\nsweep: {capacity: [10objects, "+
		"100objects]}\nsimulation: {requests: 1000}", true)
	var document struct {
		HitRatio float64 `json:"hit_ratio"`
		Caches   []struct {
			Name     string
			HitRatio float64 `json:"hit_ratio"`
		}
		Sweep []json.RawMessage
	}
	err := json.Unmarshal([]byte(output(t, r, report.JSON)), &document)
	if err != nil || document.HitRatio == 0 || document.Caches[0].Name != name ||
		points(document.Caches[0].HitRatio, document.HitRatio) > 1e-9 || len(document.Sweep) != 2 {
		t.Errorf("got %+v, %v", document, err)
	}
	rows, err := csv.NewReader(strings.NewReader(output(t, r, report.CSV))).ReadAll()
	if err != nil || len(rows) != 3 ||
		rows[1][slices.Index(rows[0], "total_hit_ratio")] != fmt.Sprint(document.HitRatio) || rows[1][3][0] != '\'' {
		t.Errorf("got %q, %v", rows, err)
	}
	table := output(t, r, report.Table)
	if strings.Contains(table, "\x1b") || !strings.Contains(table, fmt.Sprintf("%.1f%%", 100*document.HitRatio)) {
		t.Errorf("got %s", table)
	}
	page := output(t, r, report.HTML)
	if strings.Contains(page, "=<script>") || !strings.Contains(page, "=&lt;script&gt;") {
		t.Error("the page does not show the name as text")
	}
}

func TestASimulationEndsWithItsContext(t *testing.T) {
	scenario, err := Load(write(t, small+tandem+"simulation: {requests: 1e9}"))
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reports := 0
	_, err = scenario.Solve(ctx, true, func(int64, int64) {
		reports++
		if reports == 3 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
