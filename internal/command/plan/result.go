package plan

import (
	"math"

	"github.com/hitcurve/hitcurve/forecast"
)

// Result is the answer to a scenario. Its JSON form is a public contract, which
// docs/plan.md describes. The top level holds the first run.
type Result struct {
	run
	Unit  forecast.Unit `json:"unit"`
	Sweep []run         `json:"sweep,omitempty"` // every run, if there are several
	Notes []string      `json:"notes,omitempty"`

	traffic string
}

// run is the answer for one combination of the sweep. Its ratios are the share
// of user requests that any cache serves.
type run struct {
	forecast.Ratios
	Simulated     *simulated    `json:"simulated,omitempty"`
	Replication   string        `json:"replication"`
	Approximation approximation `json:"approximation"`
	Caches        []cacheResult `json:"caches"`
	Splits        []split       `json:"splits,omitempty"`
	Shift         []moment      `json:"shift,omitempty"`
	Sojourn       *sojourns     `json:"sojourn,omitempty"`

	swept int
}

type simulated struct {
	forecast.Ratios
	Requests int64 `json:"requests"` // counted, after the warm-up
}

type cacheResult struct {
	Name     string  `json:"name"`
	Policy   string  `json:"policy"`
	Capacity float64 `json:"capacity"` // of one copy
	Copies   int     `json:"copies"`
	load
	Simulated          *load          `json:"simulated,omitempty"`
	CharacteristicTime *float64       `json:"characteristic_time_seconds,omitempty"`
	Sojourn            *float64       `json:"sojourn_seconds,omitempty"`
	Objects            []objectResult `json:"objects,omitempty"`
}

// load is the work of a cache's copies together.
type load struct {
	forecast.Ratios         // over the requests that reach it
	Reached         float64 `json:"reached"` // shares of all user requests
	Served          float64 `json:"served"`
}

// known leaves out a figure that is not a positive number.
func known(value float64) *float64 {
	if !(value > 0) || math.IsInf(value, 1) {
		return nil
	}
	return &value
}

func ratio(part, whole float64) float64 {
	if !(part > 0 && whole > 0) {
		return 0
	}
	return min(part/whole, 1)
}
