package pipeline

import (
	"bytes"
	"context"
	"slices"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/internal/source"
)

// sampled is the number of requests whose median time dates a place in a log. Five outvote two absurd times.
const sampled = 5

// A dating is the times of some requests in a row.
type dating struct{ earliest, middle, latest int64 }

func middleTime(requests []accesslog.Request) int64 { return datingOf(requests).middle }

func datingOf(requests []accesslog.Request) dating {
	var times [sampled]int64
	for i := range requests {
		times[i] = requests[i].Time
	}
	slices.Sort(times[:len(requests)])
	return dating{times[0], times[len(requests)/2], times[len(requests)-1]}
}

// An opening is what a file's first lines show. It is the zero value without a request among them.
type opening struct {
	start       int64             // the time of the first requests, or 0
	earliest    int64             // among those
	parser      *accesslog.Parser // which has learned the file's format
	format      string            // another of the server's own, if the lines have that
	firstLine   string            // that gave a request
	linesBefore int
}

// ExamplesOf returns the lines at a file's start from which a parser learns its format.
func ExamplesOf(ctx context.Context, cache config.Cache, path string) [][]byte {
	if parser := readOpening(ctx, cache, path).parser; parser != nil {
		return parser.Examples()
	}
	return nil
}

// readOpening leaves errors for the full reading to report.
func readOpening(ctx context.Context, cache config.Cache, path string) opening {
	const maxChunks = 16 // a judgement: a file with no request in its first 4 MiB is hardly a log
	parser, err := profiles.NewParser(unfiltered(cache))
	if err != nil {
		return opening{}
	}
	file, err := source.OpenFiles(path)
	if err != nil {
		return opening{}
	}
	defer file.Close()
	found := opening{parser: parser}
	var batch accesslog.Batch
	for range maxChunks {
		chunk, _ := file.Next(ctx)
		parser.LookAhead(chunk.Lines)
		var first []accesslog.Request // only their times are used
		for line := range bytes.Lines(chunk.Lines) {
			parser.Parse(line, &batch)
			first = append(first, batch.Requests...)
			if len(first) == 0 {
				found.linesBefore++
			} else if found.firstLine == "" {
				found.firstLine = string(line)
			}
			if len(first) == sampled {
				break
			}
		}
		if len(first) > 0 {
			dated := datingOf(first)
			found.start, found.earliest = dated.middle, dated.earliest
			found.format = parser.KnownFormat()
			return found
		}
	}
	return opening{}
}

func unfiltered(cache config.Cache) config.Cache {
	cache.Filter = nil
	return cache
}

// endOf dates a file's last requests, or returns zeros.
func endOf(ctx context.Context, cache config.Cache, path string) dating {
	parser := readOpening(ctx, cache, path).parser
	if parser == nil {
		return dating{}
	}
	var batch accesslog.Batch
	var last []accesslog.Request // only their times are used
	all := source.LastLines(ctx, path)
	const mostlyEnough = 4 << 10 // a judgement: it spares parsing the rest, of each of thousands of files
	_, few, _ := bytes.Cut(all[max(len(all)-mostlyEnough, 0):], []byte("\n"))
	for _, lines := range [][]byte{few, all} {
		if len(last) > sampled { // the first may be the rest of a line that a container runtime has split
			break
		}
		for last = nil; len(lines) > 0; {
			lines = parser.Parse(lines, &batch)
			last = append(last, batch.Requests...)
		}
	}
	if len(last) == 0 {
		return dating{}
	}
	return datingOf(last[max(len(last)-sampled, 0):])
}
