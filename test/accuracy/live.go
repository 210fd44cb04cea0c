package accuracy

import (
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/sim/traffic"
	"github.com/hitcurve/hitcurve/policy"
)

// Upset is steady traffic that changes at a stroke.
type Upset struct {
	Name          string
	Before, After float64 // requests a second
	NewFavourites bool
}

// Upsets are the changes that a live forecast must recover from.
var Upsets = []Upset{
	{"Popularity shifts", 1000, 1000, true},
	{"Rate rises tenfold", 100, 1000, false},
	{"Rate falls tenfold", 5000, 500, false},
}

// Recover plays the steady traffic, the upset and two more windows, and returns
// the forecast at that point beside the truth for the same lookups.
func (u Upset) Recover(steady int, window time.Duration, policies []policy.Spec) (forecast.Cache, Truth, error) {
	catalogue := traffic.Catalogue{Objects: million, Zipf: 0.9, Rate: u.Before, Sizes: webSizes}
	trace := Recipe{u.Name, catalogue.Requests}.Make(steady)
	start := trace.Requests[steady-1].Time
	catalogue.Rate = u.After
	for r := range catalogue.Requests(2) {
		if r.Time > 2*window.Seconds() {
			break
		}
		r.Time += start
		if u.NewFavourites {
			r.Key = (r.Key + million/2) % million
			r.Size = webSizes.Of(r.Key)
		}
		trace.Requests = append(trace.Requests, r)
	}
	options := Truth{Capacity: trace.tenth(), Policies: policies}.Options(0)
	options.Window = window
	predicted := Predict(trace, options)
	truth, err := Simulate(trace, policies, int(predicted.Span.Warmup))
	return predicted, truth, err
}
