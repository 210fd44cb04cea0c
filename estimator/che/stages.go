package che

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hitcurve/hitcurve/policy"
)

// stageRule is the eviction rule shared by the stages of k-LRU or k-RANDOM.
type stageRule struct {
	// together is the time of one stage that loses an object when either of two does.
	together func(a, b float64) float64
	// loses is the probability that a stage loses an object during one gap,
	// given its time in mean gaps.
	loses func(g Gaps, t float64) float64
	// presence is that of an object which a request leaves in the stage with probability kept.
	presence func(c Class, t, kept float64) Presence
}

// solveStages fills k stages of one capacity in turn: no stage depends on a later one.
func solveStages(w Workload, capacity float64, k int, rule stageRule) Solution {
	var (
		solution Solution
		times    []float64
	)
	for stage := range k {
		chain := newStageChain(stage + 1)
		times = append(times, 0)
		solution = w.fill(capacity, func(i int, t float64) Presence {
			times[stage] = t
			return rule.presence(w[i], t, chain.keptInLast(w[i], times, rule))
		})
		if math.IsInf(solution.Time, 1) {
			break // everything fits, in the later stages too
		}
		times[stage] = solution.Time
	}
	return solution
}

// stageChain is the Markov chain of which stages hold one object just after
// each of its requests. A set of stages is a bit mask. The first stage is in
// every state, so state s stands for the set 2s + 1.
type stageChain struct {
	setTime     []float64 // by set: the time of its stages together
	allKeep     []float64 // by set: the probability that all its stages keep the object through a gap
	onlyKeep    []float64 // by set: the probability that just those do, of the stages that held it
	transitions [][]float64
}

func newStageChain(stages int) *stageChain {
	sets := 1 << stages
	transitions := slices.Collect(slices.Chunk(make([]float64, sets*sets/4), sets/2))
	return &stageChain{
		setTime:     make([]float64, sets),
		allKeep:     make([]float64, sets),
		onlyKeep:    make([]float64, sets),
		transitions: transitions,
	}
}

// keptInLast returns the probability that a request leaves the object in the last stage.
func (c *stageChain) keptInLast(class Class, times []float64, rule stageRule) float64 {
	if len(times) == 1 {
		return 1
	}
	c.setTime[0] = math.Inf(1)
	c.allKeep[0] = 1
	for set := 1; set < len(c.setTime); set++ {
		c.setTime[set] = rule.together(c.setTime[set&(set-1)], times[bits.TrailingZeros(uint(set))])
		c.allKeep[set] = 1 - rule.loses(class.Gaps, class.Rate*c.setTime[set])
	}
	for state, row := range c.transitions {
		c.fillRow(row, 2*state+1)
	}
	return floats.Sum(stationary(c.transitions)[len(c.transitions)/2:])
}

// fillRow finds, by inclusion and exclusion, which of the held stages keep the
// object until the next request. That request copies it one stage further.
func (c *stageChain) fillRow(row []float64, held int) {
	copy(c.onlyKeep, c.allKeep)
	for rest := held; rest != 0; rest &= rest - 1 {
		stage := rest & -rest
		others := held &^ stage
		for set := others; set != 0; set = (set - 1) & others {
			c.onlyKeep[set] -= c.onlyKeep[set|stage]
		}
		c.onlyKeep[0] -= c.onlyKeep[stage]
	}
	clear(row)
	for set := held; set != 0; set = (set - 1) & held {
		row[(set|set<<1)>>1%len(row)] += max(c.onlyKeep[set], 0)
	}
	// Every state must lead back to the first, even where rounding says that it never does.
	row[0] += max(c.onlyKeep[0], 1e-30)
}

// stationary returns the stationary distribution of a chain whose every state
// leads to state 0, and overwrites p. It eliminates states after Grassmann,
// Taksar and Heyman: with no subtraction, the probabilities of 10⁻²⁰ that
// popular objects bring do not drown in rounding, as they do in an LU solver.
func stationary(p [][]float64) []float64 {
	for last := len(p) - 1; last > 0; last-- {
		leaving := floats.Sum(p[last][:last])
		for _, row := range p[:last] {
			row[last] /= leaving
			if row[last] != 0 {
				floats.AddScaled(row[:last], row[last], p[last][:last])
			}
		}
	}
	shares := make([]float64, len(p))
	shares[0] = 1
	for state := 1; state < len(p); state++ {
		for from, share := range shares[:state] {
			shares[state] += share * p[from][state]
		}
		floats.Scale(1/(1+shares[state]), shares[:state+1])
	}
	return shares
}

// staged returns the timer of the last of k stages, each of which admits the
// keys that the stage before it holds.
func (r *Replay) staged(k, capacity float64, first policy.Spec, stage func(number int) timer) timer {
	t := stage(0)
	t.keysOnly = k > 1
	grid := r.gridFor(first, t, capacity)
	for number := 1; number < int(k); number++ {
		filter := runner{Replay: r, timer: t, largest: float32(capacity)}
		filter.held = make([]bool, max(len(r.events), len(t.factor)))
		for segment := 1; segment <= r.segments; segment++ {
			filter.times[segment] = never
			at, full := grid.find(func(u *run) float64 { return u.segments[segment].stored.size / capacity })
			if full {
				filter.times[segment] = float32(grid.timeAt(at))
			}
		}
		filter.times[0] = filter.times[1]
		filter.play()

		t = stage(number)
		t.keysOnly = number < int(k)-1
		t.admits = filter.held
		t.heldAfter = float32(number + 1)
		t.likely = 2 * grid.time(grid.hint) // a stage that admits less turns over more slowly
		grid = newTimeGrid(r.Measured)
		grid.hint = grid.near(t.likely)
		grid.play = r.player(t, capacity)
	}
	t.ownSize = true
	return t
}
