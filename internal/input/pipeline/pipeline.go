// Package pipeline reads and parses a log on a goroutine of its own, and hands
// the batches to the goroutine that runs the engine.
package pipeline

import (
	"context"
	"errors"
	"io"

	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/internal/input/source"
)

// depth is the number of batches in flight, each of some 300 kB. It is a judgement: one for each goroutine, and two
// to even out their pace.
const depth = 4

// Checkpoint is what a new source and a new parser need to carry on from a place in a log.
type Checkpoint struct {
	Position source.Position `json:"position"`
	Lessons  [][]byte        `json:"lessons,omitempty"`
}

// Delivery is a batch, and how things stood after it.
type Delivery struct {
	accesslog.Batch
	Checkpoint *Checkpoint // nil when the reading cannot be resumed here
	Problem    error       // why the latest malformed line was not read
}

// Stream is a running pipeline. Its source and parser are its own until Deliveries is closed.
type Stream struct {
	// Deliveries must be drained. It ends at a checkpoint, with the input or the context.
	Deliveries <-chan *Delivery

	free chan *Delivery
	err  error
}

// Start begins reading.
func Start(ctx context.Context, from source.Source, parser *accesslog.Parser) *Stream {
	deliveries := make(chan *Delivery, depth)
	s := &Stream{Deliveries: deliveries, free: make(chan *Delivery, depth)}
	for range depth {
		s.free <- new(Delivery)
	}
	go func() {
		defer close(deliveries)
		for {
			chunk, err := from.Next(ctx)
			if err != nil {
				s.err = err
				return
			}
			s.parse(chunk, from, parser, deliveries)
		}
	}()
	return s
}

func (s *Stream) parse(chunk source.Chunk, from source.Source, parser *accesslog.Parser, to chan<- *Delivery) {
	for lines, done := chunk.Lines, false; !done; {
		delivery := <-s.free
		lines = parser.Parse(lines, &delivery.Batch)
		delivery.Checkpoint = nil
		delivery.Problem = parser.Problem()
		done = len(lines) == 0
		if done {
			delivery.Skip(accesslog.TooLong, chunk.TooLong)
			delivery.Skip(accesslog.Dropped, chunk.Dropped)
			delivery.Checkpoint = &Checkpoint{from.Position(), parser.Examples()}
		}
		to <- delivery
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
