package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// zones measures the memory of one sidecar that follows many small caches.
func (b *bench) zones() error {
	const caches = 64
	fmt.Printf("\n| %d caches | Peak MiB | For each cache |\n|---|--:|--:|\n", caches)
	var settings strings.Builder
	settings.WriteString("caches:\n")
	for i := range caches {
		fmt.Fprintf(&settings, "  - {name: zone%d, server: nginx, capacity: 16m, source: %q}\n", i, b.log)
	}
	path := filepath.Join(b.folder, "zones.yml")
	if err := os.WriteFile(path, []byte(settings.String()), 0o600); err != nil {
		return err
	}
	for _, log := range []workload{
		{format: combined, keys: 200, lines: 20_000},
		{format: combined, keys: 2000, lines: 20_000},
		{format: combined, keys: keys, lines: 20_000},
		// More than a day, so that every trace, the window and the horizon are full.
		{format: combined, keys: 200, lines: 200_000, rate: 2},
	} {
		if err := log.save(b.log); err != nil {
			return err
		}
		sidecar, err := b.startServe("--config.file=" + path)
		if err != nil {
			return err
		}
		err = sidecar.awaitLines(caches * log.lines)
		peak := sidecar.peak()
		if err := errors.Join(err, sidecar.stop()); err != nil {
			return err
		}
		fmt.Printf("| %d lines for %d objects | %d | %.1f |\n",
			log.lines, log.keys, peak>>20, float64(peak)/caches/(1<<20))
	}
	return nil
}
