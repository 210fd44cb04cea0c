package estimator

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/sim/exact"
	"github.com/hitcurve/hitcurve/internal/sim/traffic"
	"github.com/hitcurve/hitcurve/policy"
)

// lookups returns Zipf traffic at one lookup a tick.
func lookups(objects, count int, ttl sample.Tick) (accesses []sample.Access) {
	for r := range traffic.Take(traffic.Catalogue{Objects: objects, Zipf: 0.8}.Requests(1), count) {
		key := sample.Mix(r.Key + 1)
		size := float32(1 + r.Key%5)
		accesses = append(accesses, sample.Access{
			Key: key, LogicalTime: uint64(len(accesses)), Time: sample.Tick(len(accesses)), Size: size, Bytes: size,
			Priority: sample.Priority{Draw: sample.Uniform(key << 8), Size: size}, Life: sample.Life{TTL: ttl},
		})
	}
	return accesses
}

func play(e *Estimator, accesses []sample.Access) {
	const run = 4096
	for part := range slices.Chunk(accesses, run) {
		e.Checkpoint(&sample.Point{LogicalTime: part[0].LogicalTime}, run)
		e.Play(part)
	}
}

// countPlainly keeps every key in a map.
func countPlainly(accesses []sample.Access, from uint64) (counts Counts, workingSet float64) {
	latest := map[uint64]sample.Access{}
	stored := map[uint64]sample.Tick{}
	for _, a := range accesses {
		before, known := latest[a.Key]
		if known {
			gap := a.Time - before.Time
			counts.Gaps[int(math.Ceil(math.Log2(float64(gap))))]++
			counts.GapSeconds += gap.Seconds()
		} else {
			counts.FirstSeen++
			counts.Footprint += float64(a.Size)
		}
		if !known || a.Time-stored[a.Key] >= a.Life.TTL {
			counts.UnboundedMisses++
			stored[a.Key] = a.Time
		}
		latest[a.Key] = a
	}
	for _, a := range latest {
		if a.LogicalTime >= from {
			workingSet += float64(a.Size)
		}
	}
	return counts, workingSet
}

func TestAKeySampleOfAllKeysCountsExactly(t *testing.T) {
	accesses := lookups(2000, 20_000, 3000)
	e := New(8192)
	play(e, accesses)
	want, workingSet := countPlainly(accesses, 15_000)
	if got := e.Counts(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	snapshot := e.Snapshot(&sample.Point{LogicalTime: 15_000}, &sample.Point{LogicalTime: 20_000})
	if snapshot.WorkingSet != workingSet {
		t.Errorf("working set %v, want %v", snapshot.WorkingSet, workingSet)
	}
}

func TestASmallKeySampleScalesUp(t *testing.T) {
	accesses := lookups(100_000, 60_000, sample.Forever)
	e := New(8192)
	play(e, accesses)
	if e.keySample.keys.Floor > 0.5 {
		t.Fatalf("the sample has a rate of %v", e.keySample.keys.Floor)
	}
	got := e.Counts()
	want, workingSet := countPlainly(accesses, 30_000)
	for name, ratio := range map[string]float64{
		"first requests": got.FirstSeen / want.FirstSeen,
		"footprint":      got.Footprint / want.Footprint,
		"gaps":           got.GapSeconds / want.GapSeconds,
		"working set":    e.keySample.workingSet(30_000) / workingSet,
	} {
		// A thousand or more sampled keys are behind each, so one standard error is about 3% at most.
		if math.Abs(ratio-1) > 0.08 {
			t.Errorf("%s: %.3f times the exact figure", name, ratio)
		}
	}
}

// exactMisses returns the mean of several runs for a randomized policy, since one is a point or two from it.
func exactMisses(t *testing.T, question che.Question, accesses []sample.Access) float64 {
	t.Helper()
	runs := 1
	if question.Policy.Randomized() {
		runs = 16
	}
	misses := 0
	for seed := range runs {
		cache, err := exact.New(question.Policy, int64(question.Capacity), uint64(seed))
		if err != nil {
			t.Fatal(err)
		}
		for _, a := range accesses {
			if !cache.Request(a.Key, int64(a.Size)) {
				misses++
			}
		}
	}
	return float64(misses) / float64(runs)
}

func TestTheReplayMatchesExactCachesAcrossRestarts(t *testing.T) {
	const capacity = 900
	accesses := lookups(3000, 110_000, sample.Forever)
	questions := []che.Question{
		{Policy: policy.Spec{Kind: policy.LRU}, Capacity: capacity},
		{Policy: policy.Spec{Kind: policy.FIFO}, Capacity: capacity},
		{Policy: policy.Spec{Kind: policy.KLRU, Param: 3}, Capacity: capacity},
		{Policy: policy.Spec{Kind: policy.QLRU, Param: 0.003}, Capacity: capacity},
		{Policy: policy.Spec{Kind: policy.LRFU, Param: 1e-12}, Capacity: capacity},
	}
	e := New(8192)
	e.Ask(sample.Rules{}, questions, math.Inf(1))
	play(e, accesses)
	if e.trace.start.LogicalTime == 0 {
		t.Fatal("the trace never restarted")
	}
	total := float64(len(accesses))
	answers := e.Snapshot(&sample.Point{}, &sample.Point{LogicalTime: uint64(total)}).Answers()
	for i, question := range questions {
		misses := exactMisses(t, question, accesses)
		if answers[i].Lookups != total || math.Abs(answers[i].Misses-misses) > 0.02*total {
			t.Errorf("%s: %.0f misses in %.0f, want %.0f",
				question.Policy, answers[i].Misses, answers[i].Lookups, misses)
		}
	}
}

func TestCopiesKeepTheirAgesAcrossRestarts(t *testing.T) {
	const everything = 1 << 20 // so that only first requests and expiries miss
	questions := []che.Question{
		{Policy: policy.Spec{Kind: policy.LRU}, Capacity: everything},
		{Policy: policy.Spec{Kind: policy.LFU}, Capacity: everything},
	}
	for _, ttl := range []sample.Tick{2000, 20_000, 60_000, 150_000} {
		accesses := lookups(10_000, 500_000, ttl)
		e := New(32768)
		e.Ask(sample.Rules{}, questions, math.Inf(1))
		play(e, accesses)
		exact, _ := countPlainly(accesses, 0)
		total := float64(len(accesses))
		for i, answer := range e.Snapshot(&sample.Point{}, &sample.Point{LogicalTime: uint64(total)}).Answers() {
			if off := (answer.Misses - exact.UnboundedMisses) / total; math.Abs(off) > 0.002 {
				t.Errorf("%s with a TTL of %d lookups is %.2f points off", questions[i].Policy, ttl, 100*off)
			}
		}
	}
}

func TestCalibrationBringsSamplesCloserToTheWholeCount(t *testing.T) {
	const keys, rate = 20_000, 0.05
	random := rand.New(rand.NewPCG(1, 2))
	// A key's misses in the cache in question go with those in the control caches that follow all keys.
	all := make([]controlMisses, keys)
	misses := make([]float64, keys)
	var totals sample.ControlTotals
	var whole float64
	for k := range all {
		busy := int(1 + 5*random.ExpFloat64())
		for level := range 3 {
			count := busy/(level+1) + random.IntN(2)
			all[k][level] = float32(count)
			totals[level].Misses += uint64(count)
		}
		misses[k] = float64(busy + random.IntN(3))
		whole += misses[k]
	}
	var plainError, calibratedError float64
	for range 30 {
		var histories []che.History
		var sampled []controlMisses
		for k := range all {
			if random.Float64() < rate {
				histories = append(histories, che.History{Weight: 1 / rate, Seed: uint32(k)})
				sampled = append(sampled, all[k])
			}
		}
		calibrate(histories, sampled, rate, &sample.ControlTotals{}, &totals)
		var plain, calibrated float64
		for _, h := range histories {
			plain += misses[h.Seed] / rate
			calibrated += misses[h.Seed] * float64(h.Weight)
		}
		plainError += math.Abs(plain - whole)
		calibratedError += math.Abs(calibrated - whole)
	}
	if calibratedError > plainError/3 {
		t.Errorf("calibrated samples are off by %.0f, and plain ones by %.0f", calibratedError, plainError)
	}
}
