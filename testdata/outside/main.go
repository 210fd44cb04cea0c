// A program in another module. It uses the library, and names from the first release.
package main

import (
	"fmt"
	"log"

	"github.com/hitcurve/hitcurve"
	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/estimator"
	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/estimator/network"
	"github.com/hitcurve/hitcurve/exporter"
	"github.com/hitcurve/hitcurve/policy"
	"github.com/hitcurve/hitcurve/shadow"
)

var _ = []any{
	config.DefaultCache().Nginx.MinUses, config.Load, network.Network.Solve, policy.Spec.RollsDice,
	estimator.New, (*estimator.Estimator).Play, estimator.Counts.Since, che.NewReplay, che.Earlier{},
	shadow.NewGroup, (*shadow.Tally).DiceError, shadow.Reading{}.History.Warm,
}

func main() {
	monitor, err := hitcurve.New(hitcurve.Options{Capacity: 10, Objects: true})
	if err != nil {
		log.Fatal(err)
	}
	if err := monitor.Observe(hitcurve.Request{Key: "a", Outcome: hitcurve.Miss}); err != nil {
		log.Fatal(err)
	}
	exporter.New(exporter.Options{Forecast: monitor.Forecast})
	solution, err := che.Solve(policy.Spec{Kind: policy.LRU}, che.Zipf(100, 0, 0, che.Poisson{}), 25)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %.2f", monitor.Forecast().Caches[0].Lookups, solution.HitRatio)
}
