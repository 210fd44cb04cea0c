package network

import (
	"cmp"
	"math"

	"github.com/hitcurve/hitcurve/estimator/che"
)

// grid chooses the times at which the gaps of a stream are tabulated. No cache
// tells times apart that are shorter than finest.
type grid struct{ finest float64 }

// These are judgements between accuracy and the size of a table.
const (
	growth         = 1.15 // from one point to the next
	octaves        = 44   // from the finest time to the farthest
	negligibleTail = 1e-7 // the survival at which a table ends
)

func (g grid) farthest() float64 { return g.finest * (1 << octaves) }

// tabulate returns c with another rate, and gaps that have the given survival
// function. survival is called at rising times. It is 1 up to dead, and may
// bend at kink.
func (g grid) tabulate(c che.Class, rate, dead, kink float64, survival func(t float64) float64) che.Class {
	points, values := append(make([]float64, 0, 96), 0), append(make([]float64, 0, 96), 1)
	value := 1.0
	start := cmp.Or(dead, min(g.finest, 0.05/rate))
	for t := start; t < g.farthest() && value > negligibleTail; t = after(t, kink) {
		value = min(max(survival(t), 0), value)
		points, values = append(points, t*rate), append(values, value)
	}
	if last := len(values) - 1; values[last] <= negligibleTail {
		values[last] = 0
	}
	c.Rate = rate
	c.Gaps = che.Tabulate(points, values)
	return c
}

// after returns the point of a table that follows t.
func after(t, kink float64) float64 {
	if t < kink {
		return min(t*growth, kink)
	}
	return t + (t-kink*0.8)*(growth-1) // short steps at first, as the fall is steepest there
}

// flatten returns c with its gaps in one table, if they are made of other gaps
// and so are slow to evaluate.
func (g grid) flatten(c che.Class) che.Class {
	kink := 0.0
	switch gaps := c.Gaps.(type) {
	case blend:
		kink = gaps.dead
	case merged, rescaled:
	default:
		return c
	}
	return g.tabulate(c, c.Rate, 0, kink, func(t float64) float64 { return c.Gaps.Survival(t * c.Rate) })
}

// exceededBy returns the time that a share of the stream's gaps exceed.
func (g grid) exceededBy(c che.Class, share float64) float64 {
	low, high := g.finest, g.farthest()
	for range 30 {
		if middle := math.Sqrt(low * high); c.Gaps.Survival(c.Rate*middle) > share {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
