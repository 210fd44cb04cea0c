package main

import (
	"fmt"

	"github.com/hitcurve/hitcurve/test/accuracy"
)

// parameters prints, for each parameter, the worst error of a ready model and how many are ready.
func parameters() error {
	families := accuracy.Families()
	cells := []string{"Log"}
	for _, family := range families {
		cells = append(cells, "`"+family.Name+"`")
	}
	header(cells...)
	for _, workload := range accuracy.Workloads {
		trace := workload.Make(workload.Requests)
		cells = []string{workload.Name}
		for _, family := range families {
			cell, err := worstOf(family, trace)
			if err != nil {
				return err
			}
			cells = append(cells, cell)
		}
		row(cells...)
	}
	return nil
}

func worstOf(family accuracy.Family, trace accuracy.Trace) (string, error) {
	var worst float64
	var ready, asked int
	for _, setting := range family.Settings {
		answers, err := setting.Compare(trace)
		if err != nil {
			return "", err
		}
		for _, answer := range answers {
			asked++
			if answer.Ready {
				ready++
				worst = max(worst, answer.Off())
			}
		}
	}
	return fmt.Sprintf("%.1f (%d/%d)", worst, ready, asked), nil
}
