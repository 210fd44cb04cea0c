package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/internal/input/source"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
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
		seen = append(seen, info)
		ordered = append(ordered, path)
		starts[path] = startOf(ctx, cache, path)
	}
	slices.SortStableFunc(ordered, func(a, b string) int {
		return cmp.Or(cmp.Compare(starts[a], starts[b]), source.CompareRotated(a, b))
	})
	return ordered, warnings
}

// sampled is the number of requests whose median time dates a place in a log. Five outvote two absurd times.
const sampled = 5

func middleTime(requests []accesslog.Request) int64 {
	var times [sampled]int64
	for i := range requests {
		times[i] = requests[i].Time
	}
	slices.Sort(times[:len(requests)])
	return times[len(requests)/2]
}

// startOf dates a file's first requests. Errors are left for the full reading to report.
func startOf(ctx context.Context, cache config.Cache, path string) int64 {
	const maxChunks = 16 // a judgement: a file with no request in its first 4 MiB is hardly a log
	cache.Filter = nil
	parser, _ := profiles.NewParser(cache)
	file, err := source.OpenFiles(path)
	if err != nil {
		return 0
	}
	defer file.Close()
	var batch accesslog.Batch
	for range maxChunks {
		chunk, _ := file.Next(ctx)
		parser.Parse(chunk.Lines, &batch)
		if len(batch.Requests) > 0 {
			return middleTime(batch.Requests[:min(len(batch.Requests), sampled)])
		}
	}
	return 0
}

// overlap is a judgement: more than any buffering server reorders its lines by.
const overlap = 10 * time.Minute

// An orderWatch notices logs that cover the same time, such as those of several servers.
type orderWatch struct {
	latest   int64
	wentBack time.Duration
}

func (w *orderWatch) observe(requests []accesslog.Request) {
	if len(requests) > 0 {
		w.wentBack = max(w.wentBack, time.Duration(w.latest-middleTime(requests[:min(len(requests), sampled)])))
		w.latest = middleTime(requests[max(len(requests)-sampled, 0):])
	}
}

func (w *orderWatch) warnings() []string {
	if w.wentBack <= overlap {
		return nil
	}
	return []string{fmt.Sprintf("the log's time goes back by %s, which distorts the predictions: "+
		"merge logs of one cache by time, and analyse those of different caches apart", w.wentBack.Round(time.Second))}
}
