package engine

import (
	"slices"
	"strings"
	"testing"
)

// The objects of these caches take twice their logged size, as with gzip.
func TestShrinkingAllowsForCostsThatNoEvictionHasShown(t *testing.T) {
	const keys, length, hidden = 4000, 40_000, 2
	for name, test := range map[string]struct {
		objects     int
		isUnchecked bool
	}{
		"never evicts": {keys, true},
		"evicts":       {keys / 4, false},
	} {
		t.Run(name, func(t *testing.T) {
			log, halved := newWorld(test.objects, keys).log(length), newWorld(test.objects/2, keys).log(length)
			c := after(New(optionsFor(hidden*test.objects, 0)), log)
			got, truth := expectedAt(t, c, 0.5), hitRatioOf(halved[length-int(c.Span.Lookups):])
			if truth < got.Low || truth > got.High {
				t.Errorf("got %+v, want a range around %.3f", got, truth)
			}
			warns := slices.ContainsFunc(c.Notes, func(note string) bool { return strings.Contains(note, "shrink") })
			if warns != test.isUnchecked {
				t.Errorf("the notes are %q", c.Notes)
			}
		})
	}
}
