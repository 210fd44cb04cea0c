package che

import "math"

// Zipf returns objects of size 1 that get one request per unit of time between
// them, the k-th in proportion to (k + plateau)^−exponent. With more than 250
// objects, ranks within 5% of each other share a class: a million make about 250.
func Zipf(objects int64, exponent, plateau float64, gaps Gaps) Workload {
	var w Workload
	for first, end := 1.0, float64(objects)+1; first < end; {
		count := min(max(math.Floor(first/20), 1), end-first)
		if objects <= 250 {
			count = 1
		}
		// Two Gauss points give the mean over the class's ranks.
		middle := first + (count-1)/2 + plateau
		spread := math.Sqrt((count*count - 1) / 12)
		weight := func(rank float64) float64 { return math.Pow(rank/(1+plateau), -exponent) }
		rate := (weight(middle-spread) + weight(middle+spread)) / 2
		w = append(w, Class{Count: count, Rate: rate, Size: 1, Gaps: gaps})
		first += count
	}
	total := w.Rate()
	for i := range w {
		w[i].Rate /= total
	}
	return w
}
