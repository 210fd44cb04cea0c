package main

import (
	"errors"
	"fmt"
	"math"
)

// quiet compares serve, as it catches up on days of one request a second, with analyze.
func (b *bench) quiet() error {
	log := workload{format: combined, keys: keys, lines: 500_000, rate: 1}
	if err := log.save(b.log); err != nil {
		return err
	}
	costs, err := cheapest(b.analyze(b.log, "--capacity=1g"))
	if err != nil {
		return err
	}
	served, analyzed := math.Inf(1), costs[0].cpu.Seconds()
	for range *runs {
		sidecar, err := b.startServe("--server=nginx", "--capacity=1g", "--source="+b.log)
		if err != nil {
			return err
		}
		err = sidecar.awaitLines(log.lines)
		served = min(served, sidecar.cpu().Seconds())
		if err := errors.Join(err, sidecar.stop()); err != nil {
			return err
		}
	}
	lines := float64(log.lines)
	fmt.Println("\n| One request a second | `analyze`, µs a line | `serve` | `serve` ÷ `analyze` |\n|---|--:|--:|--:|")
	fmt.Printf("| %d lines | %.2f | %.2f | %.2f |\n", log.lines, 1e6*analyzed/lines, 1e6*served/lines, served/analyzed)
	return nil
}
