package serve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/input/source"
)

// logs are the open logs of one cache. There is at least one.
type logs []*pipeline.Input

func (l logs) find(address string) *pipeline.Input {
	if i := slices.IndexFunc(l, func(in *pipeline.Input) bool { return in.Address == address }); i >= 0 {
		return l[i]
	}
	return nil
}

func (l logs) addresses() (addresses []string) {
	for _, in := range l {
		addresses = append(addresses, in.Address)
	}
	return addresses
}

// name is the same whatever the order of the logs.
func (l logs) name() string { return strings.Join(slices.Sorted(slices.Values(l.addresses())), ", ") }

// health is down if any log is. A log that is down hides a backlog only if all are, so that it takes the counters
// from no other. It is safe for concurrent use.
func (l logs) health() source.Health {
	if len(l) == 1 {
		return l[0].Source.Health()
	}
	var all source.Health
	down, hiding := 0, 0
	for _, in := range l {
		health := in.Source.Health()
		all.LagBytes += health.LagBytes
		if health.Problem == "" {
			all.CatchingUp = all.CatchingUp || health.CatchingUp
			continue
		}
		down++
		if health.CatchingUp {
			hiding++
		}
		if down == 1 {
			all.Problem = health.Problem
		}
	}
	if down > 0 {
		all.Problem = fmt.Sprintf("%d of %d logs: %s", down, len(l), all.Problem)
	}
	all.CatchingUp = all.CatchingUp || down == len(l) && hiding > 0
	return all
}
