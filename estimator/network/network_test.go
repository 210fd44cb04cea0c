package network

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/policy"
)

// The models are compared with simulation in package plan, which has the simulator.

var users = che.Zipf(20000, 0.8, 0, che.Poisson{})

func lru(name string, copies int, share float64, next ...Route) Cache {
	return Cache{
		Name: name, Policy: policy.Spec{Kind: policy.LRU}, Capacity: 200, Copies: copies, Users: share, Next: next,
	}
}

// tree has four children to a parent, as levels of copies or cache by cache.
func tree(levels int, spelledOut bool) (n Network) {
	for level, width := 0, 1; level < levels; level, width = level+1, width*4 {
		share := 0.0
		if level == levels-1 {
			share = 1
		}
		if !spelledOut {
			n.Caches = append(n.Caches, lru(fmt.Sprint(level), width, share, Route{level - 1, 1}))
			continue
		}
		for range width {
			i := len(n.Caches)
			n.Caches = append(n.Caches, lru(fmt.Sprint(i), 1, share/float64(width), Route{(i+3)/4 - 1, 1}))
		}
	}
	return n
}

func mustSolve(t testing.TB, n Network, w che.Workload, how Approximation) Result {
	t.Helper()
	result, err := n.Solve(w, how)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestATreeIsTheSameHoweverItIsWritten(t *testing.T) {
	if folded, _, _ := tree(6, true).fold(); len(folded.Caches) != 6 {
		t.Errorf("1,365 caches fold into %d", len(folded.Caches))
	}
	unlike := tree(3, true)
	for i := range unlike.Caches {
		unlike.Caches[i].Capacity += 1e-6 * float64(i) // so that none is folded
	}
	want := mustSolve(t, tree(3, false), users, Che)
	for _, n := range []Network{tree(3, true), unlike} {
		got := mustSolve(t, n, users, Che)
		if math.Abs(got.HitRatio-want.HitRatio) > 1e-6 ||
			math.Abs(4*got.Caches[1].Requests-want.Caches[1].Requests) > 1e-6 {
			t.Errorf("got %v, want %v", got.HitRatio, want.HitRatio)
		}
	}
}

func TestRefinedTandemIsThePapersFormula(t *testing.T) {
	for _, q := range []float64{1, 0.25} {
		n := Network{
			Caches:      []Cache{lru("a", 1, 1, Route{1, 1}), lru("b", 1, 0, Route{Origin, 1})},
			Replication: Replication{Skip: 1 - q},
		}
		r := mustSolve(t, n, users, Refined)
		first, second := r.Caches[0], r.Caches[1]
		for i, c := range users {
			rate := c.Rate * (1 - first.Classes[i].Hit)
			f := 1 - math.Exp(-rate*(max(second.Time-first.Time, 0)+(1-q)*min(first.Time, second.Time)))
			if got, want := second.Classes[i].Hit, q*f/(1-(1-q)*f); math.Abs(got-want) > 1e-6 {
				t.Fatalf("q = %v, class %d: got %v, want %v", q, i, got, want)
			}
		}
	}
}

func TestAnEmptyCacheChangesNothing(t *testing.T) {
	alone := Network{Caches: []Cache{lru("b", 1, 1, Route{Origin, 1})}}
	behind := Network{Caches: []Cache{lru("a", 4, 1, Route{1, 1}), lru("b", 1, 0, Route{Origin, 1})}}
	behind.Caches[0].Capacity = 0
	for _, w := range []che.Workload{users, che.Zipf(20000, 0.8, 0, che.HyperExponential{Z: 10})} {
		got, want := mustSolve(t, behind, w, Che).HitRatio, mustSolve(t, alone, w, Che).HitRatio
		if math.Abs(got-want) > 0.002 {
			t.Errorf("%T: got %v, want %v", w[0].Gaps, got, want)
		}
	}
}

func TestAFixedPointThatNeverSettlesNamesItsCache(t *testing.T) {
	n := Network{
		Caches:      []Cache{lru("a", 1, 1, Route{1, 1}), lru("b", 1, 0, Route{Origin, 1})},
		Replication: Replication{Down: true},
	}
	rounds := 0
	_, err := n.solve(users, Poisson, func(i int, arrivals che.Workload) (che.Solution, error) {
		rounds += i
		return che.Solve(n.Caches[i].Policy, arrivals, float64(200+5000*i*(rounds%2)))
	})
	fault, ok := errors.AsType[*Error](err)
	if !ok || fault.Cache != 1 || !strings.Contains(err.Error(), `"b": the fixed point does not converge`) {
		t.Errorf("got %v", err)
	}
}

func TestTooManyWaysAreRefusedUnlessHopsLimitThem(t *testing.T) {
	const size = 16
	var n Network
	for i := range size {
		cache := lru(fmt.Sprint(i), 1, 1.0/size)
		for to := range size {
			cache.Next = append(cache.Next, Route{to, 1.0 / size})
		}
		cache.Next[i].To = Origin
		n.Caches = append(n.Caches, cache)
	}
	if _, err := n.Solve(users, Poisson); err == nil || !strings.Contains(err.Error(), "set hops") {
		t.Errorf("got %v", err)
	}
	n.Hops = 2
	mustSolve(t, n, users, Poisson)
}

func BenchmarkTreeOf1365(b *testing.B) {
	w := che.Zipf(1_000_000, 0.8, 0, che.Poisson{})
	for name, replication := range map[string]Replication{"lce": {}, "lcp": {Skip: 0.75}, "lcd": {Down: true}} {
		n := tree(6, true)
		n.Replication = replication
		for i := range n.Caches {
			n.Caches[i].Capacity = 1000
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mustSolve(b, n, w, Che)
			}
		})
	}
}
