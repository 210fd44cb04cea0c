package source

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"slices"
	"time"
)

// These are judgements.
const (
	// maxDelay is how long a reader may trail the end of the log before it counts as catching up. It is the age that
	// a forecast may have anyway.
	maxDelay = 10 * time.Second
	// A renamed file is kept while it may still be written: until the server reopens its log.
	rotatedLinger = time.Minute
	// A deleted file is released soon, since it holds on to its space on the disk.
	deletedLinger = 2 * time.Second
	// maxLingering bounds the open files of one log.
	maxLingering = 8
	// maxFinished bounds the files that are remembered as read: a month of daily rotations. In a crowd they
	// are fewer, since each takes 2 KiB.
	maxFinished, leastFinished = 32, 2
)

// A tail follows a log file through its rotations. Without a position it
// starts at the beginning of the current file.
type tail struct {
	Gauge
	path   string
	logger *slog.Logger
	waker  waker
	crowd  Crowd
	caches int // that the process follows
	buffer readBuffer
	// mayVanish says that it is no problem if the path is gone, as for a file that a pattern has matched.
	mayVanish bool

	reading   []*generation // oldest first
	current   *generation   // the one at path; nil when there is none
	missing   []Mark        // from before a restart or a truncation, their files not found yet
	empty     []*generation // rotated before anything was written to them
	finished  []Mark
	since     time.Time
	unsettled bool // the last findGenerations met a rotation in progress
	problem   error
	caughtUp  time.Time // when all that was written had last been delivered; zero before that
}

func newTail(path string, from Position, logger *slog.Logger) *tail {
	return (&tail{path: path, logger: logger}).start(from)
}

func (t *tail) start(from Position) *tail {
	t.missing = slices.Clone(from.Reading)
	t.finished = from.Finished
	if from.Since != 0 {
		t.since = time.Unix(0, from.Since)
	}
	t.problem = t.refresh()
	t.noteCaughtUp()
	t.publish()
	return t
}

var errIsPipe = errors.New("is a pipe")

// Next fails with errIsPipe when a pipe turns up at the path.
func (t *tail) Next(ctx context.Context) (Chunk, error) {
	for ctx.Err() == nil {
		switch chunk, progressed := t.step(); {
		case !chunk.IsEmpty():
			t.waker.flowing = true
			return chunk, nil
		case errors.Is(t.problem, errIsPipe):
			return Chunk{}, errIsPipe
		case !progressed && t.unsettled:
			sleep(ctx, gatherTime/10)
		case !progressed:
			t.waker.wait(ctx, t.path)
		}
	}
	return Chunk{}, ctx.Err()
}

// poll is Next without the waiting. The chunk may be empty.
func (t *tail) poll() (chunk Chunk, hasMore bool) {
	chunk, progressed := t.step()
	if !progressed && t.unsettled { // a rename takes no longer than one look
		chunk, progressed = t.step()
	}
	return chunk, progressed && t.hasMore()
}

// step makes one read, and never waits.
func (t *tail) step() (chunk Chunk, progressed bool) {
	defer t.publish()
	t.noteCaughtUp() // by the previous step, whose lines the caller has now dealt with
	t.problem = t.refresh()
	return t.read()
}

// noteCaughtUp compares the offsets with the sizes that the latest refresh saw.
func (t *tail) noteCaughtUp() {
	// A file that cannot be read may hide any number of lines, and so may one that has not turned up yet.
	// One that was read and then deleted hides none.
	deleted := errors.Is(t.problem, os.ErrNotExist) && (t.mayVanish || !t.caughtUp.IsZero())
	hidden := t.problem != nil && !deleted
	if !hidden && !t.unsettled && !t.hasMore() {
		t.caughtUp = time.Now()
	}
}

func (t *tail) hasMore() bool {
	return slices.ContainsFunc(t.reading, func(g *generation) bool { return g.lag() > 0 || g.unpacked != nil })
}

// refresh notices rotations, and says why the path cannot be read.
func (t *tail) refresh() error {
	// The path is looked at first, so that its time predates any truncation found next.
	info, err := os.Stat(t.path)
	t.reading = slices.DeleteFunc(t.reading, func(g *generation) bool {
		if !g.truncated() {
			return false
		}
		t.missing = append(t.missing, g.mark())
		g.close()
		return true
	})
	previous := t.current
	t.current = nil
	if err == nil {
		err = checkKind(t.path, info)
	}
	if err == nil {
		t.current = t.opened(info)
	}
	pathChanged := t.current == nil || t.current != previous
	hasBegun := t.releaseEmpty() || slices.ContainsFunc(t.reading, t.mayHaveBegun)
	if t.unsettled || pathChanged || len(t.missing) > 0 || hasBegun {
		err = t.findGenerations(err)
	}
	if err == nil && !t.unsettled && info.ModTime().After(t.since) {
		t.since = info.ModTime()
	}
	if err == nil && t.current != nil {
		return t.current.checkPlain()
	}
	return err
}

// mayHaveBegun reports whether a file that was empty may have been written.
// It may even have been copied and emptied again, within one tick of the file system's clock.
func (t *tail) mayHaveBegun(g *generation) bool {
	const coarsestTick = time.Second // of file times on ext3 and HFS+
	withinTick := time.Since(t.since).Abs() < coarsestTick
	return len(g.head) == 0 && (g.info.Size() > g.offset || g.info.ModTime().After(t.since) || withinTick)
}

func (t *tail) opened(info os.FileInfo) *generation {
	for _, g := range t.reading {
		if os.SameFile(g.info, info) {
			return g
		}
	}
	return nil
}

// read takes the next lines of the oldest generation that has any.
func (t *tail) read() (chunk Chunk, progressed bool) {
	for i, g := range t.reading {
		chunk, n, err := g.splitter.read(g, t.bufferFor(g))
		switch {
		case n > 0:
			chunk.file = len(t.missing) + i + 1
			chunk.end = g.offset - int64(g.splitter.unfinished)
			return chunk, true
		case err != nil && !errors.Is(err, io.EOF) && g == t.current:
			t.problem = err
		case g != t.current && t.isOver(g):
			if !errors.Is(err, io.EOF) {
				t.logger.Warn("A rotated log could not be read to its end", "file", g.file.Name(), "err", err)
			}
			chunk = g.splitter.flush()
			t.finish(g)
			t.reading = slices.Delete(t.reading, i, i+1)
			return chunk, true
		}
	}
	return Chunk{}, false
}

// bufferFor gives a file in a large crowd less than its share while it has only a line or two to read.
func (t *tail) bufferFor(g *generation) []byte {
	const fewBytes = leastBuffer/4 - 64 // small enough for a full share to be given up
	if t.crowd.IsLarge() && g.unpacked == nil && g.lag() <= 2*fewBytes {
		return t.buffer.ofSize(fewBytes, &g.splitter)
	}
	return t.buffer.ofSize(t.crowd.Share(bufferOfCache(t.caches), leastBuffer), &g.splitter)
}

// isOver reports whether a generation that is read to its end can be let go.
func (t *tail) isOver(g *generation) bool {
	idle := time.Since(g.active)
	succeeded := t.current != nil && len(t.current.head) > 0
	return g.static || len(t.reading) > maxLingering && g == t.reading[0] ||
		isDeleted(g.info) && idle > deletedLinger || succeeded && idle > rotatedLinger
}

func (t *tail) finish(g *generation) {
	kept := t.finished[max(len(t.finished)+1-t.crowd.Share(maxFinished, leastFinished), 0):]
	t.finished = append(slices.Clip(kept), g.mark())
	g.close()
}

func (t *tail) publish() {
	health := Health{CatchingUp: time.Since(t.caughtUp) > maxDelay}
	for _, g := range t.reading {
		health.LagBytes += g.lag()
	}
	hasVanished := t.mayVanish && errors.Is(t.problem, os.ErrNotExist)
	if t.problem != nil && !hasVanished {
		health.Problem = describeProblem(t.path, t.problem)
	}
	t.Set(health)
}

func (t *tail) Position() Position {
	position := Position{Reading: slices.Clone(t.missing), Finished: t.finished}
	for _, g := range t.reading {
		position.Reading = append(position.Reading, g.mark())
	}
	if !t.since.IsZero() {
		position.Since = t.since.UnixNano()
	}
	return position
}

func (t *tail) Close() error {
	for _, g := range slices.Concat(t.reading, t.empty) {
		g.close()
	}
	t.reading, t.empty = nil, nil
	return t.waker.close()
}
