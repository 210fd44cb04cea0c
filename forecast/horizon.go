package forecast

import "time"

// Horizon is the stretch of the log that Expected, the verdict, the ceiling and the required sizes cover.
// It ends where Span does, and is at least as long.
type Horizon struct {
	Seconds  float64 `json:"seconds"`
	Lookups  uint64  `json:"lookups"`
	Bytes    uint64  `json:"bytes"`              // sent for those lookups
	Observed *Ratios `json:"observed,omitempty"` // of the lookups that have a cache status
	// BusiestHour is absent until the stretch is two hours long.
	BusiestHour *BusiestHour `json:"busiest_hour,omitempty"`
}

// BusiestHour is the hour of a Horizon with the most lookups a second.
type BusiestHour struct {
	Start   time.Time `json:"start"`
	Seconds float64   `json:"seconds"` // an hour, rounded up to the steps in which the horizon is kept
	Lookups uint64    `json:"lookups"`
}
