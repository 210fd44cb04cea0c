package source

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
)

// Cursor is a Source whose reader may stop in the middle of a chunk, as one must that merges several by time.
type Cursor struct {
	Source
	chunk  Chunk    // the latest
	before Position // of that chunk
	unused []byte   // the end of its lines
}

// NewCursor starts where the source stands.
func NewCursor(from Source) *Cursor { return &Cursor{Source: from} }

// Next begins with what was left of the latest chunk.
func (c *Cursor) Next(ctx context.Context) (Chunk, error) {
	if left := c.unused; len(left) > 0 {
		c.unused = nil
		return Chunk{Lines: left}, nil
	}
	before := c.Source.Position()
	chunk, err := c.Source.Next(ctx)
	c.chunk = chunk
	c.before = before
	return chunk, err
}

// SetCrowd says how many logs are read side by side with this one, and for how many caches the process does that.
// Nothing may be reading.
func (c *Cursor) SetCrowd(crowd Crowd, caches int) {
	switch from := c.Source.(type) {
	case *Files:
		from.crowd = crowd
	case *follower:
		from.tail.crowd = crowd
		from.tail.caches = caches
		if crowd.IsLarge() {
			_ = from.tail.waker.close() // it is polled instead
		}
	}
}

// CanPoll reports whether this is a file in a large crowd.
func (c *Cursor) CanPoll() bool {
	switch from := c.Source.(type) {
	case *Files:
		return from.crowd.IsLarge()
	case *follower:
		return from.tail.crowd.IsLarge() && !errors.Is(from.tail.problem, errIsPipe)
	}
	return false
}

// Poll is Next for a file, and does not wait for it to grow. The chunk may be empty.
func (c *Cursor) Poll(ctx context.Context) (chunk Chunk, hasMore bool, err error) {
	followed, isFollowed := c.Source.(*follower)
	if !isFollowed || len(c.unused) > 0 {
		chunk, err = c.Next(ctx)
		return chunk, true, err
	}
	c.before = followed.Position()
	c.chunk, hasMore = followed.tail.poll()
	return c.chunk, hasMore, nil
}

// Leave says that the last lines of the latest chunk are not used yet.
func (c *Cursor) Leave(lines []byte) { c.unused = lines }

// Position is the place just before the lines that were left.
func (c *Cursor) Position() Position {
	position := c.Source.Position()
	switch {
	case len(c.unused) == 0:
		return position
	case c.chunk.file == 0: // a stream's, which has no position, or the one last line of a finished file
		return c.before
	}
	position.Reading = slices.Clone(position.Reading)
	mark := &position.Reading[c.chunk.file-1]
	mark.Offset = c.chunk.end - int64(len(c.unused))
	mark.Skipping = false
	mark.Unfinished = 0
	return position
}

// IsDrained reports whether every line of a followed file has been used.
func (c *Cursor) IsDrained(path string) bool {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		health := c.Health()
		return len(c.unused) == 0 && health.LagBytes == 0 && !health.CatchingUp
	}
	return err == nil && c.Position().IsAtEndOf(info)
}

// Health is that of a Live source. It is safe for concurrent use.
func (c *Cursor) Health() Health {
	if live, ok := c.Source.(Live); ok {
		return live.Health()
	}
	return Health{}
}

// SetAlone says whether the lines are merged with no other log's, so that a busy file may be read less often.
func (c *Cursor) SetAlone(alone bool) {
	if followed, ok := c.Source.(*follower); ok {
		followed.tail.waker.alone = alone
	}
}
