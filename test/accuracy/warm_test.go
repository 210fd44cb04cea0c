package accuracy

import (
	"testing"
	"time"
)

func TestResizingAWarmCache(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates millions of requests")
	}
	var all []Resizing
	for _, site := range Sites[1:4] {
		log, err := site.Warm(1).Record(4)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, log.Join(log.Options(15*time.Minute), LogLengths)...)
	}
	for length, most := range map[float64]float64{0.25: 3, 1: 2, 4: 0.5} {
		s := ScoreOf(all, length)
		if s.Answered < s.Asked || s.MeanError > most || s.Held < s.Asked-1 {
			t.Errorf("at %g T: %+v, want all answered, a mean error within %g and all but one held", length, s, most)
		}
	}
}
