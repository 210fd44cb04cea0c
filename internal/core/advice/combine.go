package advice

import (
	"math"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
)

// together simulates the best few changes at once, whether they have lines or not. Those may save the same requests,
// so it returns the patched ones instead if they are no more in number and gain more.
func (s *solver) together(ranked []candidate, patched *forecast.Combination) *forecast.Combination {
	const few = 3
	ranked = slices.DeleteFunc(slices.Clone(ranked), func(c candidate) bool { return c.savings.Gain < worthChanging })
	if len(ranked) < 2 {
		return nil
	}
	combination := s.combine(ranked, few, func(more, before *forecast.Savings) bool {
		return more.Gain > before.Gain+nextToNothing
	})
	if patched != nil && len(patched.Kinds) > 1 && len(patched.Kinds) <= few && patched.Gain > combination.Gain {
		return new(*patched)
	}
	if len(combination.Kinds) < 2 {
		return nil
	}
	if combination.NoConfig != "" {
		combination.NoConfig = "Not all of them have lines."
	}
	return combination
}

// patched simulates the changes that have a patch, all at once. They may also be worth it in waiting or in bytes.
func (s *solver) patched(ranked []candidate) *forecast.Combination {
	for ; len(ranked) > 0; ranked = ranked[:len(ranked)-1] {
		combination := s.combine(ranked, len(ranked), func(more, before *forecast.Savings) bool {
			savesBytes := more.ByteGain != nil && before.ByteGain != nil &&
				*more.ByteGain > *before.ByteGain+worthChanging
			savesWaiting := more.OffloadGain > before.OffloadGain+nextToNothing
			return more.Gain > before.Gain+nextToNothing ||
				more.Gain > before.Gain-nextToNothing && (savesWaiting || savesBytes)
		})
		if combination.Patch != "" {
			return combination
		}
	}
	return nil
}

// combine takes up to so many changes, in their order. It leaves out one that does not improve on those before it.
func (s *solver) combine(
	ranked []candidate, most int, improves func(more, before *forecast.Savings) bool,
) *forecast.Combination {
	all := ranked[0].scenario
	combination := &forecast.Combination{Kinds: []forecast.AdviceKind{ranked[0].kind}, Savings: ranked[0].savings}
	unseen := ranked[0].unseenGain
	for i := 1; i < len(ranked) && len(combination.Kinds) < most; i++ {
		next, moreUnseen := all.with(ranked[i].scenario), unseen+ranked[i].unseenGain
		kinds := append(slices.Clone(combination.Kinds), ranked[i].kind)
		savings := s.bounded(s.withUnseen(s.savingsOf(&next), moreUnseen), kinds...)
		if improves(&savings, &combination.Savings) {
			all = next
			unseen = moreUnseen
			combination.Kinds = kinds
			combination.Savings = savings
		}
	}
	combination.Lines = s.linesOf(all.Change)
	return combination
}

// withUnseen gives what is left of the origin's load its part of a gain that a replay cannot see.
func (s *solver) withUnseen(savings forecast.Savings, unseen float64) forecast.Savings {
	correction := unseen * max(1-savings.Gain*s.requests/max(s.origin.fetches, 1), 0)
	if correction > nextToNothing { // the replay's bytes and time lack it, and would be too low
		savings.ByteGain = nil
		savings.TimeGain = nil
	}
	savings.Gain += correction
	savings.OffloadGain += correction
	savings.Error = math.Hypot(savings.Error, correction/2)
	return savings
}
