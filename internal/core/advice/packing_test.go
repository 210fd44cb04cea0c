package advice

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

func TestPackingLosesNothing(t *testing.T) {
	const limit = 30_000
	for _, test := range []struct {
		keys       uint64
		staysSmall bool
	}{{1, true}, {200, true}, {mostTemplates / 2, true}, {mostTemplates, false}, {1 << 40, false}} {
		random := rand.New(rand.NewPCG(test.keys, 0))
		var packed trace
		var plain []record
		var parameters uint32
		for i := range uint32(limit) {
			key := random.Uint64N(test.keys)
			r := record{key: key, time: sample.Tick(i / 3), size: float32(key%50 + 1)}
			r.request, r.outcome, r.originTime = 2*i, accesslog.Hit, accesslog.Absent
			if random.IntN(2) == 0 {
				r.outcome, r.originTime = accesslog.Miss, random.Float32()
			}
			packed.add(r, make([]parameter, key%3), limit)
			r.firstParameter, r.parameterCount = parameters, uint8(key%3)
			parameters += uint32(key % 3)
			plain = append(plain, r)
		}
		if isPacked := len(packed.records) == 0; isPacked != test.staysSmall {
			t.Errorf("%d keys: packed is %t", test.keys, isPacked)
		}
		if packed.len() != limit || packed.timeOf(limit-1) != plain[limit-1].time {
			t.Errorf("%d keys: it has %d records, or the last has another time", test.keys, packed.len())
		}
		for _, when := range []string{"as they were added", "packed again"} {
			packed.Unpack()
			if !slices.Equal(packed.records, plain) {
				t.Errorf("%d keys: the records differ, %s", test.keys, when)
			}
			packed.pack(limit)
		}
	}
}
