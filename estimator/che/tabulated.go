package che

import "sort"

// tabulated is a survival function that is straight between its points.
type tabulated struct{ x, survival, age []float64 }

// Tabulate returns the gaps with P(X > x[i]) = survival[i], spread evenly
// between the points. x starts at 0 and never falls; a repeated value is a
// jump. What survives the last point is infinite. Tabulate keeps both slices.
func Tabulate(x, survival []float64) Gaps {
	age := make([]float64, len(x))
	for i := 1; i < len(x); i++ {
		age[i] = age[i-1] + (x[i]-x[i-1])*(survival[i-1]+survival[i])/2
	}
	return &tabulated{x, survival, age}
}

// locate returns the last point at or before x, and the survival at x.
func (t *tabulated) locate(x float64) (point int, survival float64) {
	next := sort.Search(len(t.x)-1, func(i int) bool { return t.x[i+1] > x }) + 1
	point = next - 1
	if next == len(t.x) {
		return point, t.survival[point]
	}
	along := (x - t.x[point]) / (t.x[next] - t.x[point])
	return point, t.survival[point] + along*(t.survival[next]-t.survival[point])
}

func (t *tabulated) Survival(x float64) float64 {
	_, survival := t.locate(x)
	return survival
}

func (t *tabulated) Age(x float64) float64 {
	point, survival := t.locate(x)
	return t.age[point] + (x-t.x[point])*(t.survival[point]+survival)/2
}
