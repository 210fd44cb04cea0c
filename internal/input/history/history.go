// Package history finds the logs from before a cache's source, and reads them in order of time up to where it begins.
package history

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/source"
)

// Logs are the older logs of one cache, open. They belong to one goroutine.
type Logs struct {
	// Warnings says which files were left out, or only partly read, and why.
	Warnings []string
	// NotBefore has, by address, the time up to which a source's own file is read here. The source must begin there.
	NotBefore map[string]int64

	cache     config.Cache
	positions map[string]source.Position
	opened    []*file
	files     []*file // those worth reading, by their start
	liveLines float64 // about how many the sources have yet to read
}

// Open finds the files. positions says, by address, where each of the cache's sources began. No failure is fatal.
func Open(ctx context.Context, cache config.Cache, positions map[string]source.Position) *Logs {
	l := &Logs{cache: cache, positions: positions, NotBefore: map[string]int64{}}
	l.openAll()
	var formats []string
	for _, log := range cache.UnfollowedLogs {
		formats = append(formats, log.Format)
	}
	formats = append(formats, "auto")
	for _, f := range l.opened {
		switch err := f.inspect(ctx, formats); {
		case err == nil:
			l.files = append(l.files, f)
		case !f.isLive && !errors.Is(err, errEmpty):
			l.warn("%v", err)
		}
	}
	slices.SortStableFunc(l.files, func(a, b *file) int { return cmp.Compare(a.first.start, b.first.start) })
	present := l.presentSample(ctx)
	l.files = slices.DeleteFunc(l.files, func(f *file) bool { return !l.adapt(ctx, f, present) })
	l.findEnds(ctx)
	if ctx.Err() != nil { // what was concluded from half of the files is worthless
		l.files = nil
		l.Warnings = []string{"the time was over before the files had been looked through"}
	}
	return l
}

// Close releases the files.
func (l *Logs) Close() {
	for _, f := range l.opened {
		f.Close()
	}
	l.opened = nil
}

func (l *Logs) warn(format string, values ...any) {
	if warning := fmt.Sprintf(format, values...); !slices.Contains(l.Warnings, warning) {
		l.Warnings = append(l.Warnings, warning)
	}
}

// logs returns the cache's settings for each log that it knows of, the followed ones first.
func (l *Logs) logs() []config.Cache {
	all := l.cache
	all.OtherLogs = slices.Concat(all.OtherLogs, all.UnfollowedLogs)
	return pipeline.PerLog(all)
}

// Exists reports whether Open may find anything. It opens no file.
func Exists(cache config.Cache) bool {
	if cache.History.IsOff() {
		return false
	}
	hasFiles := func(log config.Cache) bool {
		if source.IsPattern(log.Source) {
			return slices.ContainsFunc(source.MatchesPacked(log.Source), func(path string) bool {
				return !slices.ContainsFunc(cache.OtherLogs, func(open config.Log) bool { return open.Source == path })
			})
		}
		return !source.IsStream(log.Source) && len(source.Rotations(log.Source)) > 0
	}
	// A server's configuration gives the present format, and the source itself may begin in an older one.
	return len(cache.History.Paths) > 0 || cache.Discovered != nil ||
		slices.ContainsFunc(pipeline.PerLog(cache), hasFiles)
}

// A candidate is a path, and the log that it is taken to belong to.
type candidate struct {
	path     string
	log      config.Cache
	followed bool
	isWanted bool // and not only listed in case the source is reading it
}

// These are judgements.
const (
	// maxRotations bounds the open files of one log: ten days of hourly rotations.
	maxRotations = 240
	// maxFiles bounds those of all logs: the current file and one more, for the most logs that a pattern follows.
	maxFiles = 4096
)

func (l *Logs) list() (candidates []candidate) {
	logs := l.logs()
	owners := pipeline.NewOwners(logs)
	for _, pattern := range l.cache.History.Paths {
		paths, _ := filepath.Glob(pattern) // the configuration has checked it
		if len(paths) == 0 {
			l.warn("no file matches %s", pattern)
		}
		slices.SortFunc(paths, source.CompareRotated)
		for _, path := range paths {
			log := owners.Of(path)
			_, followed := l.positions[log.Source]
			isRotation := filepath.Base(source.Unrotated(path)) == filepath.Base(log.Source)
			candidates = append(candidates,
				candidate{path: path, log: log, followed: followed && isRotation, isWanted: true})
		}
	}
	for _, log := range logs {
		_, followed := l.positions[log.Source]
		if source.IsStream(log.Source) || !followed && l.cache.History.Manual {
			continue
		}
		paths := source.Rotations(log.Source)
		paths = paths[max(len(paths)-maxRotations, 0):]
		if _, err := os.Stat(log.Source); err == nil {
			paths = append(paths, log.Source)
		}
		for _, path := range paths {
			candidates = append(candidates,
				candidate{path: path, log: log, followed: followed, isWanted: !l.cache.History.Manual})
		}
	}
	// The files of a pattern that are not followed are older logs. Those listed above have been opened by then.
	for _, log := range logs {
		if source.IsPattern(log.Source) && !l.cache.History.Manual {
			for _, path := range source.MatchesPacked(log.Source) {
				candidates = append(candidates, candidate{path: path, log: log, isWanted: true})
			}
		}
	}
	return l.newestOf(candidates)
}

// newestOf keeps the first candidate for each path, and of those the sources' own and as many others as may be open.
func (l *Logs) newestOf(candidates []candidate) []candidate {
	isLeft := map[string]bool{}
	var older []string
	for _, c := range candidates {
		if _, isSource := l.positions[c.path]; !isSource && !isLeft[c.path] {
			older = append(older, c.path)
		}
		isLeft[c.path] = true
	}
	sources := len(l.positions)
	room := max(min(maxFiles-sources, source.MaxOpen()-2*sources), 0)
	if len(older) > room {
		l.warn("the oldest %d files are left out, since there is room to open %d", len(older)-room, room)
		for _, path := range source.Newest(older, len(older))[:len(older)-room] {
			delete(isLeft, path)
		}
	}
	var kept []candidate
	for _, c := range candidates {
		if isLeft[c.path] {
			kept = append(kept, c)
			delete(isLeft, c.path)
		}
	}
	return kept
}

// openAll tries again if files were renamed meanwhile, since one may then have been missed.
func (l *Logs) openAll() {
	const attempts = 3
	samePath := func(a, b candidate) bool { return a.path == b.path }
	for range attempts {
		l.Close()
		l.Warnings = nil
		candidates := l.list()
		sources := l.sources()
		for _, c := range candidates {
			l.open(c, sources, sampleSize(len(candidates)))
		}
		if slices.EqualFunc(candidates, l.list(), samePath) {
			return
		}
	}
}

// A followedLog is a source, and where it began.
type followedLog struct {
	config.Cache
	position source.Position
}

func (l *Logs) sources() (sources []followedLog) {
	for _, log := range pipeline.PerLog(l.cache) {
		sources = append(sources, followedLog{log, l.positions[log.Source]})
	}
	return sources
}

func (l *Logs) open(c candidate, sources []followedLog, sampleSize int) {
	archive, err := source.OpenArchive(c.path)
	if err != nil {
		if c.isWanted {
			l.warn("%v", err)
		}
		return
	}
	f := &file{Archive: archive, log: c.log, followed: c.followed, sampleSize: sampleSize}
	for i := range sources {
		log := &sources[i]
		// Among many logs, only the file's own is worth a look at the disk.
		isWorthALook := log.Source == c.log.Source || !source.Crowd(len(sources)).IsLarge()
		if log.position.Reads(archive) || isWorthALook && log.position.Covers(log.Source, archive) {
			f.log = log.Cache
			f.followed = true
			f.isLive = true
		}
	}
	isRepeat := slices.ContainsFunc(l.opened, func(other *file) bool { return other.Repeats(archive) })
	if isRepeat || !c.isWanted && !f.isLive {
		archive.Close()
		return
	}
	l.opened = append(l.opened, f)
}

// presentSample describes the sources as they are written now, by the end of each one's newest file.
func (l *Logs) presentSample(ctx context.Context) (present sample) {
	seen := map[string]bool{}
	for _, f := range slices.Backward(l.files) {
		if !f.followed || seen[f.log.Source] {
			continue
		}
		last, err := f.last(ctx)
		if err != nil {
			continue
		}
		seen[f.log.Source] = true
		if len(seen) == 1 {
			present.layout = last.layout
			present.format = last.format
		}
		present.keys.merge(last.keys)
	}
	return present
}

// adapt makes a file's requests those that the source would have given, and reports whether that can be done.
func (l *Logs) adapt(ctx context.Context, f *file, present sample) bool {
	isAlike := f.first.layout == present.layout && f.first.format == present.format
	if f.isLive {
		l.liveLines += f.lines()
	}
	if isAlike && !f.isOutdated() || f.isLive && !f.isOutdated() {
		return true
	}
	var err error
	if f.log.Server == "" && present.layout.Fields.Has(accesslog.HasOutcome) {
		err = f.assume(ctx, present.layout.Server)
	}
	switch {
	case err != nil:
	case present.keys.lookups > 0 && f.first.keys.lookups > 0:
		f.scope, err = present.keys.match(f.first.keys)
	case !f.followed || f.isOutdated():
		err = matchBlindly(&l.cache)
	}
	if err != nil {
		l.warn("%s is left out, since its keys cannot be matched with the source's: %v", f.Path, err)
	}
	return err == nil
}

// findEnds keeps of each file what no other file and no source has.
func (l *Logs) findEnds(ctx context.Context) {
	// Another log has the same requests as the followed ones, from the time that those began. It may have only whole
	// seconds, so the second in which they began is left to them.
	followedFrom := time.Now().UnixNano()
	for _, f := range l.files {
		if f.followed {
			followedFrom = min(followedFrom, f.first.start)
		}
	}
	seam := l.seam(ctx)
	l.files = slices.DeleteFunc(l.files, func(f *file) bool {
		switch {
		case !f.followed:
			f.until = followedFrom - followedFrom%int64(time.Second)
		case !f.isLive:
		case f.first.start < seam-int64(accesslog.MaxLateness): // the engine sorts what is less late
			f.until = seam
			l.NotBefore[f.log.Source] = seam
		case f.isOutdated():
			f.whileOutdated = true
		default:
			return true
		}
		return f.first.start >= f.until
	})
}

// seam returns the time at which the rotated files of several sources end, or 0. They need not have been rotated
// together, and the engine cannot go back in time for a source whose own file begins earlier.
func (l *Logs) seam(ctx context.Context) (seam int64) {
	if len(l.positions) == 1 {
		return 0
	}
	seen := map[string]bool{}
	for _, f := range slices.Backward(l.files) {
		if f.followed && !f.isLive && !seen[f.log.Source] {
			seen[f.log.Source] = true
			seam = max(seam, f.end(ctx))
		}
	}
	return seam
}
