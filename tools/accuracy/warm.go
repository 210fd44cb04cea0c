package main

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/test/accuracy"
)

var (
	only   = flag.String("only", "", "for warm and precision: only the caches whose name contains this")
	window = flag.Duration("window", 15*time.Minute, "for warm: the window of serve, or 0 for analyze")
	day    = flag.Uint64("day", 1, "for warm and precision: the seed of the generated days")
)

// warm prints the expected gains of resizing caches that were warm when their log began.
func warm() error {
	var generated, public []accuracy.WarmCache
	for _, site := range accuracy.Sites {
		generated = append(generated, site.Warm(*day))
	}
	for _, file := range accuracy.PublicTraces {
		if *data == "" {
			break
		}
		trace, err := accuracy.ReadTrace(filepath.Join(*data, file))
		if err != nil {
			return err
		}
		public = append(public, trace.Midway()...)
	}
	if err := warmTables("Generated days", generated); err != nil {
		return err
	}
	return warmTables("Public traces", public)
}

func warmTables(title string, caches []accuracy.WarmCache) error {
	caches = slices.DeleteFunc(caches, func(c accuracy.WarmCache) bool { return !strings.Contains(c.Name, *only) })
	if len(caches) == 0 {
		return nil
	}
	header(title, "T", "Log ÷ T", "Scale", "True gain", "Expected", "Range")
	var all []accuracy.Resizing
	for _, cache := range caches {
		log, err := cache.Record(slices.Max(accuracy.LogLengths))
		if err != nil {
			return err
		}
		for _, r := range log.Join(log.Options(*window), accuracy.LogLengths) {
			expected, within := "–", "–"
			if r.Answered {
				expected = fmt.Sprintf("%+.2f", r.Expected)
				within = fmt.Sprintf("%+.1f to %+.1f", r.Low, r.High)
			}
			row(cache.Name, fmt.Sprintf("%d lookups", log.T), fmt.Sprint(r.Length), fmt.Sprint(r.Scale),
				fmt.Sprintf("%+.2f", r.True), expected, within)
			all = append(all, r)
		}
	}
	header("Log ÷ T", "Answered", "Mean error", "Range held", "Mean width")
	for _, length := range accuracy.LogLengths {
		s := accuracy.ScoreOf(all, length)
		row(fmt.Sprint(length), fmt.Sprintf("%d of %d", s.Answered, s.Asked), fmt.Sprintf("%.2f", s.MeanError),
			fmt.Sprint(s.Held), fmt.Sprintf("%.1f", s.MeanWidth))
	}
	return nil
}
