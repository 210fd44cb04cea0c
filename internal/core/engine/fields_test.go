package engine

// This file looks at an engine's fields by reflection, so that it does not depend
// on the code that saves them.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// unsaved names the fields that are not state: settings, scratch space, pointers
// back to an owner, and what reading rebuilds in a way of its own.
var unsaved = []string{
	"Sorter.waiting",
	"Engine.options",
	"Engine.slice",
	"Engine.plan",
	"Engine.holdings",
	"Hosts.rekeyed",
	"Hosts.lastHost",
	"Hosts.lastHash",
	"Ledger.HidesRefreshes",
	"Ledger.clues",
	"Detector.clues",
	"Table.KeepsFolders",
	"Table.index",
	"Counters.lock",
	"keySample.recorder",
	"Group.recorder",
	"Catalog.settings",
	"lane.player",
	"lane.waiting",
	"pastAnswers.done",
	"Index.cells",
	"Index.free",
	"Object.In",
	"Pool.Taken",
	"Pool.stores",
	"set.pool",
	"set.objects",
	"set.bit",
	"set.prefetchers",
	"set.growers",
	"Index.size",
	"sampledTrace.mostEntries",
	"staged.pool",
	"stage.bit",
	"Group.managed",
	"cache.pool",
	"cache.hasTTLs",
	"cache.managed",
	"cache.stores",
	"cache.bodies",
	"cache.overrides",
	"cache.idleLimit",
	"heap.position",
	"bag.position",
	"ManagedLRU.rules",
	"ManagedLRU.room",
	"lazyLRU.rules",
	"lazyLRU.room",
	"fifo.room",
	"random.room",
	"random.source",
	"scored.room",
	"sieve.room",
	"s3fifo.room",
	"arc.room",
	"lirs.room",
	"tinyLFU.room",
	"gdsf.room",
	"gdsf.victims",
	"gdsfEntry.position",
	"Table.EvenSizes",
	"Engine.optimum",
	"Tally.runs",
	"Tally.sharedBefore",
	"track.access",
	"Catalog.salt",
	"Catalog.peeked",
	"trace.readers",
	"trace.packed",
	"trace.salt",
	"trace.hashed",
	"Advisor.settings",
	"Advisor.address",
	"Advisor.units",
	"Advisor.access",
	"sampledTrace.counts",
	"Pool.Fetch",
	"Pool.Body",
	"cache.transients",
	"partitioned.pool",
	"partitioned.room",
	"Group.recency",
	"Recency.mostBuckets",
	"track.decisive",
	"Group.audit",
	"Group.audited",
	"Learner.query",
	"Learner.rekeyed",
	"Learner.url",
}

// walkFields visits each number, flag and string. Its path has the names that lead
// to it, and its place is a hash of the indices that do.
func walkFields(v reflect.Value, path string, place uint64, visit func(string, uint64, reflect.Value)) {
	if len(path) > 1000 {
		panic("a pointer leads in a circle; list it as unsaved: " + path)
	}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			walkFields(v.Elem(), path, place, visit)
		}
	case reflect.Interface:
		if v.Elem().Kind() == reflect.Pointer {
			walkFields(v.Elem(), path+"."+v.Elem().Type().Elem().Name(), place, visit)
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			walkFields(v.Index(i), path, sample.Mix(place+uint64(i)+1), visit)
		}
	case reflect.Struct:
		if packed, ok := v.Addr().Interface().(interface{ Unpack() }); ok {
			packed.Unpack()
		}
		for i := range v.NumField() {
			name := v.Type().Field(i).Name
			if !slices.Contains(unsaved, v.Type().Name()+"."+name) {
				writable := reflect.NewAt(v.Field(i).Type(), unsafe.Pointer(v.Field(i).UnsafeAddr())).Elem()
				walkFields(writable, path+"."+name, place, visit)
			}
		}
	case reflect.Func, reflect.Map, reflect.Chan:
	default:
		visit(path, place, v)
	}
}

// digests has a hash of each field's values. Zeros add nothing, so a field that a
// file lacks has 0, and an array may grow.
type digests map[string]uint64

// add takes in the fields of the engine that came from the file of a number.
func (d digests) add(e *Engine, number int) {
	walkFields(reflect.ValueOf(e), "engine", uint64(number)<<32, func(path string, place uint64, v reflect.Value) {
		var hash uint64
		if !v.IsZero() {
			hash = sample.Mix(place ^ sample.Mix(wordOf(v)))
		}
		d[path] += hash
	})
}

func wordOf(v reflect.Value) (word uint64) {
	switch {
	case v.CanInt():
		return uint64(v.Int())
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return math.Float64bits(v.Float())
	}
	for _, b := range []byte(fmt.Sprint(v)) {
		word = sample.Mix(word + uint64(b))
	}
	return word
}

// structural names the fields that a list's order or length is saved from. They
// differ from all others as they are, and a made-up value could make saving loop.
var structural = []string{".links.newer", ".links.older", ".length", ".slots", ".run"}

// scramble gives made-up values to the first few instances of every field, as far
// as the engine stays valid. In a real state too many fields are equal, or zero,
// for a swap to show.
func scramble(e *Engine, file int, valid func() bool) {
	random := rand.New(rand.NewPCG(uint64(file), 0))
	const instances = 6
	var paths []string
	fields := map[string][]reflect.Value{}
	walkFields(reflect.ValueOf(e), "engine", 0, func(path string, _ uint64, v reflect.Value) {
		if slices.ContainsFunc(structural, func(end string) bool { return strings.HasSuffix(path, end) }) {
			return
		}
		if fields[path] == nil {
			paths = append(paths, path)
		}
		if len(fields[path]) <= instances {
			fields[path] = append(fields[path], v)
		}
	})
	flags := 0
	for _, path := range paths {
		chosen := fields[path]
		// Chance would give two lone flags the same values in all files, so each spells its own number.
		if flag := chosen[0]; len(chosen) == 1 && flag.Kind() == reflect.Bool {
			flags++
			before := flag.Bool()
			flag.SetBool(flags>>file&1 == 1)
			if !valid() {
				flag.SetBool(before)
			}
			continue
		}
		if len(chosen) > instances {
			chosen = chosen[1:] // slot 0 of a table is never used
		}
		// Some fields take only a small number or a fraction, and some must be equal in a shadow and its replicates.
		for _, attempt := range []struct {
			fields []reflect.Value
			scale  float64
		}{{chosen, 250}, {chosen, 8}, {chosen, 1}, {chosen[:1], 250}} {
			undo := randomize(attempt.fields, random, attempt.scale)
			if valid() {
				break
			}
			undo()
		}
	}
}

func randomize(fields []reflect.Value, random *rand.Rand, scale float64) (undo func()) {
	var before []reflect.Value
	for _, v := range fields {
		before = append(before, reflect.ValueOf(v.Interface()))
		switch number := scale * random.Float64(); {
		case v.CanInt():
			v.SetInt(int64(number) + 1)
		case v.CanUint():
			v.SetUint(uint64(number) + 1)
		case v.CanFloat():
			v.SetFloat(number)
		case v.Kind() == reflect.Bool:
			v.SetBool(number < scale/2)
		default:
			v.SetString(fmt.Sprint(v, int(number)))
		}
	}
	return func() {
		for i, v := range fields {
			v.Set(before[i])
		}
	}
}
