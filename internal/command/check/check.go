// Package check shows how a configuration and a log's first lines are understood.
package check

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/input/source"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/internal/view/display"
)

// Run inspects every cache, on the log at path or else on its own source. It
// fails when a cache would get no request, unless it is one of several zones and another does.
func Run(ctx context.Context, w io.Writer, settings config.Config, path string) error {
	if len(settings.Caches) > 1 && path == source.Stdin {
		return errors.New("standard input can only be read once, and the config has several " +
			"caches: save the log to a file")
	}
	var failures []string
	excused := 0
	for _, cache := range settings.Caches {
		err := inspectCache(ctx, w, cache, path)
		if err == nil {
			continue
		}
		failures = append(failures, fmt.Sprintf("cache %s: %v", cache.Name, err))
		if cache.Unasked {
			excused++
			fmt.Fprintln(w, display.Paragraph("Warning: ", err.Error()))
		}
	}
	if len(failures) > excused || excused == len(settings.Caches) {
		return errors.New(strings.Join(failures, "; "))
	}
	return nil
}

func inspectCache(ctx context.Context, w io.Writer, cache config.Cache, path string) error {
	fmt.Fprintf(w, "Cache %s\n%s", cache.Name, describeSettings(cache).Text("  "))
	for _, note := range cache.Notes {
		fmt.Fprint(w, display.Paragraph("  Note: ", note))
	}
	fmt.Fprintln(w)
	logs := pipeline.PerLog(cache)
	if path != "" || len(logs) == 1 {
		return inspectLog(ctx, w, pipeline.LogOf(path, logs), path)
	}
	failures := 0
	for _, log := range logs {
		fmt.Fprint(w, display.Paragraph("Log ", log.Source))
		if err := inspectLog(ctx, w, log, ""); err != nil {
			failures++
			fmt.Fprint(w, display.Paragraph("Warning: ", err.Error()))
		}
		fmt.Fprintln(w)
	}
	if failures == len(logs) {
		return fmt.Errorf("none of its %d logs gives a request", len(logs))
	}
	return nil
}

func inspectLog(ctx context.Context, w io.Writer, cache config.Cache, path string) error {
	parser, err := profiles.NewParser(cache)
	if err != nil {
		return err
	}
	if path == "" {
		path = cache.Source
		if path == "" {
			return errors.New("no log to read: name a file, or set the source")
		}
		if err := source.CheckLive(path); err != nil {
			return err
		}
		if source.IsStream(path) && path != source.Stdin {
			fmt.Fprint(w, display.Paragraph("", "The settings are valid. Reading "+path+" would take lines from a "+
				"running sidecar: to check them, name a file with a few."))
			return nil
		}
	}
	sample := newSample(w, parser)
	if err := sample.read(ctx, path); err != nil {
		return err
	}
	return sample.conclude(cache)
}

func describeSettings(cache config.Cache) display.Table {
	table := display.Table{Numeric: display.Prose}
	add := func(name, value, otherwise string) {
		if value == "" {
			value = otherwise
		}
		table.Add(name, value)
	}
	add("server", string(cache.Server), "told from the log")
	table.Add("capacity", cache.Capacity.String())
	add("source", cache.Source, "none")
	table.Add("format", cache.Format)
	for _, log := range cache.OtherLogs {
		table.Add("source", log.Source)
		table.Add("format", log.Format)
	}
	add("key", cache.Key, "the server's default")
	for _, name := range slices.Sorted(maps.Keys(cache.Fields)) {
		add("fields."+name, cache.Fields[name], "ignored")
	}
	for _, name := range slices.Sorted(maps.Keys(cache.Filter)) {
		table.Add("filter."+name, strings.Join(cache.Filter[name], ", "))
	}
	for _, setting := range profiles.Of(cache.Server).Describe(&cache) {
		table.Add(setting.Name, setting.Value)
	}
	return table
}
