package accuracy

import (
	"fmt"
	"slices"

	"github.com/hitcurve/hitcurve/internal/sim/traffic"
)

const gib, hour = 1 << 30, 3600

// Site is generated days of traffic before a cache.
type Site struct {
	Name     string
	Capacity int64
	Days     traffic.Days
}

// Warm returns the site's cache. The seed also picks the time of day.
func (s Site) Warm(seed uint64) WarmCache {
	return WarmCache{Name: s.Name, Capacity: s.Capacity, Requests: s.Days.Requests(seed)}
}

// Sites differ in all that shapes a curve. The large caches hold large objects, so that exact simulation
// of every request takes seconds. The first keeps an idle object for about six hours.
var Sites = []Site{
	{Name: "Shop, 50/s, 16 GiB", Capacity: 16 * gib, Days: traffic.Days{
		Rate: 50, Swing: 0.3, Objects: 3e6, Zipf: 0.95, Sizes: traffic.LognormalSizes(24e3, 1.2),
	}},
	{Name: "Blog, 10/s, 1 GiB", Capacity: gib, Days: traffic.Days{
		Rate: 10, Swing: 0.6, Objects: 2e5, Zipf: 0.8, Once: 0.05, Bursts: 0.15,
		Fading: 0.2, Edition: 24 * hour, Age: traffic.Lomax{Shape: 2, Scale: 24 * hour},
		Sizes: traffic.LognormalSizes(12e3, 1.2),
	}},
	{Name: "News, 30/s, 2 GiB", Capacity: 2 * gib, Days: traffic.Days{
		Rate: 30, Swing: 0.7, Objects: 3e4, Zipf: 0.9, Once: 0.02, Bursts: 0.1,
		Fading: 0.7, Edition: 2 * hour, Age: traffic.Lomax{Shape: 1.5, Scale: hour},
		Sizes: traffic.LognormalSizes(25e3, 1),
	}},
	{Name: "Search, 100/s, 4 GiB", Capacity: 4 * gib, Days: traffic.Days{
		Rate: 100, Swing: 0.5, Objects: 1e8, Zipf: 1.1, Once: 0.2, Bursts: 0.2,
		Sizes: traffic.LognormalSizes(40e3, 0.6),
	}},
	{Name: "Tiles, 200/s, 8 GiB", Capacity: 8 * gib, Days: traffic.Days{
		Rate: 200, Swing: 0.4, Objects: 2.5e5, Zipf: 0.6, Bursts: 0.05,
		Sizes: traffic.LognormalSizes(80e3, 0.7),
	}},
	{Name: "Photos, 500/s, 64 GiB", Capacity: 64 * gib, Days: traffic.Days{
		Rate: 500, Swing: 0.5, Objects: 2e6, Zipf: 0.85, Once: 0.03, Bursts: 0.3,
		Fading: 0.4, Edition: hour, Age: traffic.Lomax{Shape: 1.2, Scale: hour / 2},
		Sizes: traffic.ParetoSizes(150e3, 1.4, 200e6),
	}},
	{Name: "Packages, 1,000/s, 256 GiB", Capacity: 256 * gib, Days: traffic.Days{
		Rate: 1000, Swing: 0.3, Objects: 1e6, Zipf: 1.05, Bursts: 0.1,
		Fading: 0.1, Edition: 6 * hour, Age: traffic.Lomax{Shape: 2, Scale: 6 * hour},
		Sizes: traffic.LognormalSizes(1e6, 1.5),
	}},
	{Name: "Video, 2,000/s, 1 TiB", Capacity: 1024 * gib, Days: traffic.Days{
		Rate: 2000, Swing: 0.6, Objects: 4e5, Zipf: 0.7, Once: 0.05, Bursts: 0.1,
		Fading: 0.5, Edition: hour / 6, Age: traffic.Lomax{Shape: 3, Scale: hour / 6},
		Sizes: traffic.LognormalSizes(6e6, 0.5),
	}},
}

// Midway returns caches of several sizes whose log begins in the middle of the trace.
func (t Trace) Midway() (caches []WarmCache) {
	footprint, _ := t.Footprint()
	for _, percent := range []int64{3, 6, 12} {
		caches = append(caches, WarmCache{
			Name:     fmt.Sprintf("%s, %d%%", t.Name, percent),
			Capacity: footprint * percent / 100,
			Requests: slices.Values(t.Requests),
			Before:   len(t.Requests) / 2,
		})
	}
	return caches
}
