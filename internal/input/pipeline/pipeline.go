// Package pipeline reads and parses a cache's logs on a goroutine of its own, and hands
// the batches to the goroutine that runs the engine.
package pipeline

import (
	"context"
	"errors"
	"io"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/source"
)

// depth is the number of batches in flight, each of some 300 kB. It is a judgement: one for each goroutine, and two
// to even out their pace. Many caches keep the cores busy without those.
const depth, leastDepth = 4, 2

// Delivery is a batch, and how things stood after it.
type Delivery struct {
	accesslog.Batch
	Checkpoint *Checkpoint // nil when the reading cannot be resumed here
	Problem    error       // why the latest malformed line was not read
	Doubts     []string    // what the first lines have shown that may be misread
	// Backlog says that one of several logs begins here with lines that the others have long passed.
	Backlog bool
}

// Options say how to read and merge the logs.
type Options struct {
	Live   bool  // the logs do not end, so a silent one is not waited for
	Caches int   // that are read at once; 0 stands for one
	Latest int64 // the time of the last request before these, in Unix nanoseconds, or 0
}

// Stream is a running pipeline. Its inputs are its own until Deliveries is closed.
type Stream struct {
	// Deliveries must be drained. It ends at a checkpoint, with the input or the context.
	Deliveries <-chan *Delivery

	deliveries, free chan *Delivery
	err              error
}

// Start begins reading. Several logs are merged by time.
func Start(ctx context.Context, inputs []*Input, options Options) *Stream {
	s := &Stream{deliveries: make(chan *Delivery, depth), free: make(chan *Delivery, depth)}
	s.Deliveries = s.deliveries
	for range source.Crowd(options.Caches).Share(depth, leastDepth) {
		s.free <- new(Delivery)
	}
	for _, input := range inputs {
		input.Source.SetCrowd(source.Crowd(len(inputs)), options.Caches)
	}
	go func() {
		defer close(s.deliveries)
		if len(inputs) == 1 {
			s.err = s.read(ctx, inputs[0])
		} else {
			s.err = s.merge(ctx, inputs, options)
		}
	}()
	return s
}

func (s *Stream) read(ctx context.Context, input *Input) error {
	for {
		chunk, err := input.Source.Next(ctx)
		if err != nil {
			return err
		}
		s.parse(chunk, input)
	}
}

func (s *Stream) parse(chunk source.Chunk, input *Input) {
	for lines, done := chunk.Lines, false; !done; {
		delivery := <-s.free
		lines = input.Parser.Parse(lines, &delivery.Batch)
		delivery.Checkpoint = nil
		delivery.Problem = input.Parser.Problem()
		delivery.Doubts = input.Parser.Doubts()
		done = len(lines) == 0
		if done {
			delivery.Skip(accesslog.TooLong, chunk.TooLong)
			delivery.Skip(accesslog.Dropped, chunk.Dropped)
			delivery.Checkpoint = &Checkpoint{Place: input.Place()}
		}
		s.deliveries <- delivery
	}
}

// Release returns a delivery for reuse.
func (s *Stream) Release(delivery *Delivery) { s.free <- delivery }

// Err says why Deliveries was closed. It is nil at the end of the input.
func (s *Stream) Err() error {
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}
