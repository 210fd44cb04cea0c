package pipeline

import (
	"cmp"
	"context"
	"os"
	"slices"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/accesslog"
	"github.com/hitcurve/hitcurve/internal/source"
)

// CanReread reports whether all the paths are files, and none is a pipe.
func CanReread(paths []string) bool {
	return !slices.ContainsFunc(paths, func(path string) bool {
		info, err := os.Stat(path)
		return path == source.Stdin || err != nil || !info.Mode().IsRegular()
	})
}

// inTimeOrder sorts files by their first requests, then as rotation names
// them, and drops any that is named twice. Pipes stay in the order given.
func inTimeOrder(ctx context.Context, cache config.Cache, paths []string) (ordered, warnings []string) {
	if len(paths) < 2 || !CanReread(paths) {
		return paths, nil
	}
	var seen []os.FileInfo
	starts := map[string]int64{}
	for _, path := range paths {
		info, _ := os.Stat(path)
		if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
			warnings = append(warnings, path+" is named twice, and was read once")
			continue
		}
		seen, ordered, starts[path] = append(seen, info), append(ordered, path), startOf(ctx, cache, path)
	}
	slices.SortStableFunc(ordered, func(a, b string) int { return cmp.Or(cmp.Compare(starts[a], starts[b]), source.CompareRotated(a, b)) })
	return ordered, warnings
}

// startOf is the middle time of a file's first requests, so that one absurd time
// cannot misplace it. Errors are left for the full reading to report.
func startOf(ctx context.Context, cache config.Cache, path string) int64 {
	const sampled = 5
	cache.Filter = nil
	parser, _ := accesslog.NewParser(cache)
	file, err := source.OpenFiles(path)
	if err != nil {
		return 0
	}
	defer file.Close()
	var times []int64
	var batch accesslog.Batch
	for tries := 0; len(times) == 0 && tries < 16; tries++ {
		chunk, _ := file.Next(ctx)
		parser.Parse(chunk.Lines, &batch)
		for _, request := range batch.Requests[:min(len(batch.Requests), sampled)] {
			times = append(times, request.Time)
		}
	}
	if len(times) == 0 {
		return 0
	}
	slices.Sort(times)
	return times[len(times)/2]
}
