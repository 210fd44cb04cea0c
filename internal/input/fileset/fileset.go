// Package fileset decides which of the files that a cache's patterns match are followed, each as a log of its own.
package fileset

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/internal/source"
)

// These are judgements.
const (
	// maxKnown bounds the files that are remembered. An idle one takes 2 KiB, and a rotated one only its name.
	maxKnown = 8192
	// recent is how long before the newest file an unknown one may have ended, and still be read from its start.
	recent = 24 * time.Hour
	// idleTime is how long a file stays open without a line: as long as its server may take to reopen it.
	idleTime = time.Minute
	// longIdleTime is the same among many files, whose listing is rare: the next line would be found late.
	longIdleTime = time.Hour
	// crowdedIdleTime is the same while other files wait.
	crowdedIdleTime = 2 * time.Second
	// lookInterval is the least time between two listings, and lookShare the inverse of the most CPU that they take.
	lookInterval = 500 * time.Millisecond
	lookShare    = 200
)

// State is what must outlast a restart, besides the places in the open files. Its maps are replaced and never
// changed. Its JSON names are part of the state file.
type State struct {
	// Idle files are read to their end and closed. They are opened again when they change.
	Idle map[string]pipeline.Place `json:"idle,omitempty"`
	// Rotated files are generations of other logs, whose readers see to them.
	Rotated map[string]bool `json:"rotated,omitempty"`
	// Newest is when the newest file that has been dealt with was written, in Unix nanoseconds.
	Newest int64 `json:"newest,omitempty"`
	// Listed is when a listing last left no file waiting, in Unix nanoseconds. A file that is new since then may
	// already have been rotated.
	Listed int64 `json:"listed,omitempty"`
}

// Set belongs to one goroutine.
type Set struct {
	State
	patterns []*pattern
	logger   *slog.Logger

	nextLook time.Time
	maxOpen  int
	open     int                    // files of the patterns
	waiting  int                    // files that found no room
	refusal  atomic.Pointer[string] // why they wait; nil if none does
	activity map[string]activity
}

// activity is when an open file's place last changed.
type activity struct {
	offsets int64
	at      time.Time
}

// New takes a cache's settings for each of its sources, of which any may be a pattern.
func New(logs []config.Cache, logger *slog.Logger) *Set {
	s := &Set{logger: logger, activity: map[string]activity{}}
	s.maxOpen = source.MaxFollowed()
	for _, log := range logs {
		if source.IsPattern(log.Source) {
			s.patterns = append(s.patterns, &pattern{log: log})
		}
	}
	return s
}

// Restore carries on from an earlier run.
func (s *Set) Restore(earlier State) {
	if len(s.patterns) > 0 {
		s.State = earlier
	}
}

// Source returns what stands for a pattern among a cache's logs, or nil for another address.
func (s *Set) Source(address string) source.Live {
	for _, p := range s.patterns {
		if p.log.Source == address {
			return p
		}
	}
	return nil
}

// NewInput returns the log for a file that a pattern matches, not yet open, or else nil.
func (s *Set) NewInput(path string) *pipeline.Input {
	for _, p := range s.patterns {
		if source.IsMatch(p.log.Source, path) && !source.IsPattern(path) {
			parser, _ := profiles.NewParser(p.log) // the pattern's own parser was made from the same settings
			return &pipeline.Input{Address: path, Pattern: p.log.Source, Parser: parser}
		}
	}
	return nil
}

// Settings returns those of the log that a file of a pattern is.
func (s *Set) Settings(in *pipeline.Input) config.Cache {
	i := slices.IndexFunc(s.patterns, func(p *pattern) bool { return p.log.Source == in.Pattern })
	return s.patterns[i].log
}

// HasOlder reports whether any file holds lines from before those that are read.
func (s *Set) HasOlder() bool { return len(s.Idle)+len(s.Rotated) > 0 }

// NeedsUpdate looks at the files now and then, while a pipeline reads them.
func (s *Set) NeedsUpdate(logs []*pipeline.Input, checkpoint *pipeline.Checkpoint) bool {
	if len(s.patterns) == 0 || time.Now().Before(s.nextLook) {
		return false
	}
	now := time.Now()
	defer func() { s.nextLook = now.Add(max(lookInterval, lookShare*time.Since(now))) }()
	positions := checkpoint.Positions(logs[0].Address)
	isAnyQuiet := false
	for _, in := range logs {
		isAnyQuiet = in.Pattern != "" && s.isQuiet(in.Address, positions[in.Address], now) || isAnyQuiet
	}
	r := s.review(positions)
	s.report(r)
	hasNews := slices.ContainsFunc(r.files, func(f file) bool {
		verdict, _ := r.judge(f)
		return verdict != leave && (verdict != follow || s.waiting == 0)
	})
	if !hasNews && s.waiting == 0 {
		s.Listed = r.began
	}
	hasRoomAgain := s.waiting > 0 && s.open < s.maxOpen && r.countDue() <= s.maxOpen
	return isAnyQuiet || hasNews || hasRoomAgain
}

func (s *Set) isQuiet(path string, position source.Position, now time.Time) bool {
	offsets := int64(len(position.Finished))
	for _, mark := range position.Reading {
		offsets += mark.Offset
	}
	if last, isKnown := s.activity[path]; !isKnown || last.offsets != offsets {
		s.activity[path] = activity{offsets, now}
	}
	switch quiet := now.Sub(s.activity[path].at); {
	case s.waiting > 0:
		return quiet >= crowdedIdleTime
	case source.Crowd(s.open).IsLarge():
		return quiet >= longIdleTime
	default:
		return quiet >= idleTime
	}
}

// Update closes the files that are idle, opens those that are new, and returns the logs. No pipeline may be reading.
func (s *Set) Update(ctx context.Context, hub *source.Hub, logs []*pipeline.Input, now time.Time) []*pipeline.Input {
	if len(s.patterns) == 0 {
		return logs
	}
	s.Idle = cloned(s.Idle)
	s.Rotated = cloned(s.Rotated)
	logs = slices.DeleteFunc(slices.Clone(logs), func(in *pipeline.Input) bool { return s.closeIfIdle(in, now) })
	s.open = 0
	for _, in := range logs {
		delete(s.Idle, in.Address)
		if in.Pattern != "" {
			s.open++
		}
	}
	checkpoint := pipeline.CheckpointOf(logs)
	r := s.review(checkpoint.Positions(logs[0].Address))
	s.waiting = 0
	// With more new files than may be open, their lines could not be merged, and so none of them is read.
	isRefused := r.countDue() > s.maxOpen
	for _, f := range r.files {
		switch verdict, place := r.judge(f); {
		case verdict == setAside:
			s.Rotated[f.path] = true
		case verdict == keepIdle:
			s.Idle[f.path] = place
		case verdict == follow && (isRefused || s.open >= s.maxOpen):
			s.waiting++
		case verdict == follow:
			in := s.follow(ctx, hub, f, place)
			r.positions[f.path] = in.Source.Position()
			logs = append(logs, in)
			s.open++
		}
	}
	maps.DeleteFunc(s.Idle, func(path string, _ pipeline.Place) bool { return !r.isListed[path] })
	maps.DeleteFunc(s.Rotated, func(path string, _ bool) bool { return !r.isListed[path] })
	if s.waiting == 0 || s.Newest == 0 && !isRefused {
		s.Newest = max(s.Newest, r.newest)
	}
	if s.waiting == 0 {
		s.Listed = r.began
	}
	s.report(r)
	return logs
}

func cloned[V any](m map[string]V) map[string]V {
	clone := make(map[string]V, len(m))
	maps.Copy(clone, m)
	return clone
}

func (s *Set) closeIfIdle(in *pipeline.Input, now time.Time) bool {
	if in.Pattern == "" || !s.isQuiet(in.Address, in.Source.Position(), now) {
		return false
	}
	delete(s.activity, in.Address) // if it stays open, it is not asked again at once
	if !in.Source.IsDrained(in.Address) {
		return false
	}
	s.Idle[in.Address] = in.Place()
	_ = in.Source.Close() // it was only read
	return true
}

func (s *Set) follow(ctx context.Context, hub *source.Hub, f file, place pipeline.Place) *pipeline.Input {
	in := s.NewInput(f.path)
	if _, wasIdle := s.Idle[f.path]; !wasIdle {
		level := slog.LevelInfo
		if source.Crowd(s.open).IsLarge() { // thousands of these would bury the rest
			level = slog.LevelDebug
		}
		s.logger.Log(ctx, level, "Following a file", "file", f.path)
	} else if place.Examples == nil { // it was never read, and its format may hang on a header
		place.Examples = pipeline.ExamplesOf(ctx, s.Settings(in), f.path)
		place.KeysByHost = true
	}
	delete(s.Idle, f.path)
	in.Recall(place)
	in.Source = source.NewCursor(hub.OpenMatch(f.path, place.Position, s.logger))
	return in
}

// Refusal says why some files are not read although they have new lines, or is empty. It is safe for concurrent use.
func (s *Set) Refusal() string {
	if refusal := s.refusal.Load(); refusal != nil {
		return *refusal
	}
	return ""
}

func (s *Set) report(r *review) {
	var refusal string
	if s.waiting > 0 {
		remedy := "have sites share their logs"
		if s.maxOpen < source.MostFollowed {
			remedy = "raise the limit on open files (ulimit -n, or LimitNOFILE)"
		}
		refusal = fmt.Sprintf("%d files wait, since at most %d are followed at once: %s", s.waiting, s.maxOpen, remedy)
	}
	s.refusal.Store(&refusal)
	for _, p := range s.patterns {
		var health source.Health
		switch {
		case r.matched[p] == 0:
			health.Problem = "no file matches " + p.log.Source + ", compressed ones aside"
			health.CatchingUp = s.Newest == 0 // as for a file that has yet to appear
		case s.waiting > 0:
			health.Problem = refusal
			health.CatchingUp = s.Newest == 0 // nothing has been read, and all of it may yet be
		case r.isOverfull:
			health.Problem = fmt.Sprintf("more than %d files match, and the oldest are not watched", maxKnown)
		}
		p.Set(health)
	}
}
