package advice

import (
	"cmp"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/server"
)

func (s *solver) shrinkChunks() []candidate {
	const smallest = 4096 // that Varnish allows
	share := s.shareOf(func(r *record, today result) bool {
		return today == evicted && r.fetch.Chunk > smallest/sample.ChunkUnit
	})
	if share < worthSimulating {
		return nil
	}
	return []candidate{{kind: forecast.ShrinkChunks, scenario: scenario{Change: server.Change{Chunk: smallest}}}}
}

// withRealTrimming corrects what smaller chunks save. Whether a chunk is trimmed is a race between Varnish's threads,
// so the real cache wastes more or less than the simulated one. Calibration keeps that difference under every change,
// but this one removes it with the waste.
func (s *solver) withRealTrimming(changed *scenario, saved load, after *tally) load {
	if s.Capacity == 0 || saved.fetches <= 0 || s.Fault > 0 || s.HasOtherMisses {
		return saved
	}
	var ofRoom float64
	if s.Room != 1 {
		asDeclared := *changed
		asDeclared.Capacity = cmp.Or(changed.Capacity, s.Capacity) / s.Room
		ofRoom = after.fetches - s.tally(s.replay(&asDeclared)).fetches
	}
	unsimulated := max(s.mismatch, 0)

	const mostByRace = 0.25 // of the savings; a judgement: a real Varnish has differed by a fifth
	share := (ofRoom + unsimulated) / saved.fetches
	return saved.plus(min(max(share, -mostByRace), mostByRace), saved)
}
