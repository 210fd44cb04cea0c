package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/test/accuracy"
)

// precision prints how far the gains over 15 minutes are off, once the log is long, at each memory budget.
func precision() error {
	const samples = 2
	lengths := []float64{4, 4.1, 4.2, 4.3, 4.4, 4.5, 4.6, 4.7, 4.8, 4.9, 5}
	header("Cache", "`memory`", "Halving", "Doubling")
	for _, site := range accuracy.Sites {
		if !strings.Contains(site.Name, *only) {
			continue
		}
		log, err := site.Warm(*day).Record(lengths[len(lengths)-1])
		if err != nil {
			return err
		}
		for _, mebibytes := range []int64{32, 64, 128, 1024} {
			options := log.Options(15 * time.Minute)
			options.Horizon = 0
			options.Cache.Memory = mebibytes << 20
			options.WhatIf.Policies = config.DefaultWhatIf().Policies
			byScale := map[float64]float64{}
			for options.Seed = range uint64(samples) {
				for _, r := range log.Join(options, lengths) {
					byScale[r.Scale] += r.Off() / float64(samples*len(lengths))
				}
			}
			row(site.Name, fmt.Sprint(mebibytes, " MiB"),
				fmt.Sprintf("%.2f", byScale[0.5]), fmt.Sprintf("%.2f", byScale[2]))
		}
	}
	return nil
}
