package advice

import (
	"cmp"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/server"
)

// Judgements, in shares of all requests or bytes.
const (
	worthChanging = 0.01  // nobody changes a setting for less
	worthInBytes  = 0.03  // a gain in bytes alone, which a few large objects make less certain
	nextToNothing = 0.003 // the most that a smaller cache may lose
)

// advise ranks the candidates that are worth it.
func (s *solver) advise(result *Result) {
	var worthy []candidate
	for _, c := range s.candidates() {
		c.savings = s.bounded(s.savingsOf(&c.scenario), c.kind)
		if isWorthIt(&c.savings) {
			worthy = append(worthy, c)
		}
	}
	worthy = append(worthy, s.largerSize()...)
	// Room that a fault wastes is better won back than bought.
	worthy = slices.DeleteFunc(worthy, func(c candidate) bool {
		aimedAt, _ := cause.RemovedBy(c.kind)
		return slices.Contains(aimedAt, cause.Evicted) && c.savings.Gain < s.Fault
	})
	slices.SortStableFunc(worthy, func(a, b candidate) int { return cmp.Compare(b.savings.Gain, a.savings.Gain) })
	var best []candidate
	for _, c := range worthy {
		if !slices.ContainsFunc(best, func(other candidate) bool { return other.kind == c.kind }) {
			best = append(best, c)
		}
	}
	if len(best) == 0 { // any other change may need the room
		best = s.smallerSize()
	}
	var patchable []candidate
	for i, c := range best {
		result.Advice = append(result.Advice, s.describe(&c))
		if result.Advice[i].Patch != "" {
			patchable = append(patchable, c)
		}
	}
	result.Summary.Patched = s.patched(patchable)
	result.Summary.Together = s.together(best, result.Summary.Patched)
}

// bounded keeps a gain within the load that some kinds of change can remove. A replay has a sample of its own.
func (s *solver) bounded(savings forecast.Savings, kinds ...forecast.AdviceKind) forecast.Savings {
	load := s.Account.Share(cause.RemovableBy(kinds...)...)
	if savings.Gain > load {
		savings.ByteGain = scaled(savings.ByteGain, load/savings.Gain)
		savings.TimeGain = scaled(savings.TimeGain, load/savings.Gain)
		savings.Gain = load
	}
	savings.OffloadGain = min(savings.OffloadGain, load)
	return savings
}

// isWorthIt weighs requests and bytes alike, so that a change may not buy the one with more of the other.
func isWorthIt(savings *forecast.Savings) bool {
	gain := max(savings.Gain, savings.OffloadGain)
	bytes := *cmp.Or(savings.ByteGain, new(0.0))
	return gain >= max(worthChanging, 2*savings.Error) && gain+bytes > 0 ||
		savings.Gain >= 0 && bytes >= max(worthInBytes, 4*savings.Error)
}

// resized takes its gain from the expected hit ratio, which is the one answer on sizes, and has a better sample.
func (s *solver) resized(kind forecast.AdviceKind, size *Resized) candidate {
	const ninetyPercent = 1.645 // standard errors
	c := candidate{kind: kind, isExtrapolated: size.Extrapolated}
	c.Capacity = size.Scale * s.Capacity
	c.savings = s.bounded(forecast.Savings{Gain: size.Gain, OffloadGain: size.Gain}, kind)
	c.savings.Error = (size.High - size.Low) / 2 / ninetyPercent
	return c
}

func (s *solver) largerSize() []candidate {
	at := slices.IndexFunc(s.Resized, func(r Resized) bool { return r.Scale == 2 })
	if at < 0 {
		return nil
	}
	c := s.resized(forecast.GrowCapacity, &s.Resized[at])
	if c.savings.Gain < max(worthChanging, c.savings.Error) || !s.Resized[at].IsClear {
		return nil
	}
	replayed := s.savingsOf(&c.scenario)
	c.unseenGain = c.savings.Gain - replayed.Gain
	// The replay says what goes with each request that is saved.
	if replayed.Gain > c.savings.Gain/2 {
		c.savings.ByteGain = scaled(replayed.ByteGain, c.savings.Gain/replayed.Gain)
		c.savings.TimeGain = scaled(replayed.TimeGain, c.savings.Gain/replayed.Gain)
	}
	return []candidate{c}
}

func scaled(share *float64, factor float64) *float64 {
	if share == nil {
		return nil
	}
	return new(min(max(*share*factor, -1), 1))
}

// smallerSize takes the smallest that the log has shown to be enough, at the worse end of its range.
func (s *solver) smallerSize() []candidate {
	if !s.CapacityIsDeclared || len(s.Findings) > 0 { // the log may hide what takes the room
		return nil
	}
	for _, size := range s.Resized {
		if size.Scale >= 1 || size.Gain < -nextToNothing || size.Low < -worthChanging || size.Extrapolated {
			continue
		}
		c := s.resized(forecast.ShrinkCapacity, &size)
		const smallest = 1 << 20 // that Varnish starts with
		if c.Capacity < smallest {
			continue
		}
		c.savings.ByteGain = s.savingsOf(&c.scenario).ByteGain
		// Room that a short log has not used may be needed at another time of day.
		const nearlyADay = 20 * 3600
		isShown := s.seconds >= nearlyADay || s.replay(&c.scenario).filled
		if isShown && *cmp.Or(c.savings.ByteGain, new(0.0)) >= -worthChanging {
			return []candidate{c}
		}
	}
	return nil
}

func (s *solver) linesOf(change server.Change) forecast.Lines {
	if change.Capacity > 0 && !s.CapacityIsDeclared {
		return forecast.Lines{NoConfig: "The size that the server is set to is not known."}
	}
	change.OverridesOrigin = s.OverridesOrigin
	lines := s.Server.Lines(&change)
	if !s.ShowsPatches && lines.Patch != "" {
		lines.NoPatch = "A patch quotes the configuration, so serve has one only with --show-urls. " +
			"hitcurve analyze --output=patch prints it."
		lines.Patch = ""
		lines.PatchFolder = ""
	}
	return lines
}
