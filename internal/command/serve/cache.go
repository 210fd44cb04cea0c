package serve

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/internal/core/tier"
	"github.com/hitcurve/hitcurve/internal/input/fileset"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/input/skew"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/source"
)

// The chores check whether a forecast, a save or a warning is due. Waking up is most of what a quiet sidecar costs, so
// they follow the lines of a log that is read once a second, and need a timer only where none come.
const soonestChores, latestChores = 750 * time.Millisecond, 1250 * time.Millisecond

// A cache turns its logs into a forecast, under one configuration. A reload replaces it with a successor.
type cache struct {
	options engine.Options
	logs    logs
	files   *fileset.Set
	hub     *source.Hub
	engine  *engine.Engine
	edge    *tier.Edge
	solver  solver
	saver   *saver
	monitor *monitor
	poller  *poller
	lost    *lostRequests
	caches  int // how many the sidecar has

	reconfigure   bool                      // the engine still has its predecessor's options
	keptLogs      bool                      // it reads the same logs as its predecessor
	earlierPlaces map[string]pipeline.Place // by address: those of the predecessor, or of the saved state
	checkpoint    pipeline.Checkpoint
	resumable     bool // the engine has seen exactly the lines before checkpoint
	backlog       backlog

	history       atomic.Pointer[forecast.HistoryState] // nil if there are no older logs
	historyBudget historyBudget
	learnedLines  uint64 // those of the history's SourceLines that the source has yet to deliver
}

// backlog is the old lines of a log that turned up while the others' were being counted.
type backlog struct {
	begun     bool // since the latest chores, whose view of the logs' health may predate it
	uncounted bool // the next counters must leave it out
}

// run owns the engine until the context ends.
func (c *cache) run(ctx context.Context, filesChanged func()) {
	defer c.solver.wait()
	if c.awaitsHistory() {
		c.learnHistory(ctx)
		if c.awaitsHistory() {
			return
		}
	}
	var polling sync.WaitGroup
	defer polling.Wait()
	polling.Go(func() { c.poller.run(ctx, func() *time.Time { return c.solver.latest.Load().LastRequest }) })
	for {
		c.read(ctx)
		if ctx.Err() != nil {
			return
		}
		c.updateFiles(ctx)
		c.saver.unsaved = true
		if filesChanged != nil {
			filesChanged()
		}
	}
}

// read follows the logs until the context ends, or files have to be opened or closed. It ends at a checkpoint.
func (c *cache) read(ctx context.Context) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	inputs := c.logs.all()
	for _, in := range inputs {
		in.Source.SetAlone(len(inputs) == 1 && c.edge == nil)
	}
	stream := pipeline.Start(ctx, inputs, pipeline.Options{Live: true, Caches: c.caches, Latest: c.lastRequest()})
	chores := time.NewTimer(soonestChores)
	defer chores.Stop()
	choresDone := time.Now()
	c.resumable = true
	for {
		areChoresDue := true
		select {
		case delivery, open := <-stream.Deliveries:
			if !open {
				return
			}
			c.ingest(delivery)
			stream.Release(delivery)
			areChoresDue = time.Since(choresDone) >= soonestChores
		case reading := <-c.poller.readings:
			c.takeReading(reading)
		case <-chores.C:
		case <-c.solver.looks:
		}
		if areChoresDue {
			c.doChores(stream)
			choresDone = time.Now()
			chores.Reset(latestChores)
		}
		if c.files.NeedsUpdate(c.logs.all(), &c.checkpoint) {
			stop()
		}
		if c.resumable && c.saver.isDue() {
			c.saver.save(c.header(), c.engine.WriteSections)
		}
	}
}

func (c *cache) ingest(delivery *pipeline.Delivery) {
	now := time.Now()
	c.lost.lines += uint64(len(delivery.Requests))
	for _, lines := range delivery.Skipped {
		c.lost.lines += lines
	}
	c.discountLearned(&delivery.Batch)
	c.monitor.observe(delivery, now)
	if !delivery.Layout.Fields.Has(accesslog.HasTime) {
		delivery.Layout.Fields |= accesslog.HasTime
		for i := range delivery.Requests {
			delivery.Requests[i].Time = now.UnixNano()
		}
	}
	c.monitor.unread.Add(&delivery.Batch, c.options.Window)
	c.engine.Ingest(&delivery.Batch)
	if c.edge != nil {
		c.edge.Take(&delivery.Batch, c.engine, c.logs.health().LagBytes > 0)
	}
	c.resumable = delivery.Checkpoint != nil
	if c.resumable {
		c.checkpoint = *delivery.Checkpoint
	}
	if delivery.Backlog {
		c.backlog = backlog{begun: true, uncounted: true}
	}
	c.solver.noteLines()
	c.saver.unsaved = true
}

// takeReading takes the server's figures, or nil.
func (c *cache) takeReading(reading *server.Holdings) {
	c.engine.NoteHoldings(reading)
	c.solver.noteLines()
	if reading == nil || reading.Requests == 0 {
		return
	}
	requests := reading.Requests
	if c.monitor.layout.Fields.Has(accesslog.HasStore) { // only setup's varnishncsa is known to log fragments
		requests += reading.Fragments
	}
	c.lost.noteServerCount(reading.At, requests)
}

func (c *cache) doChores(stream *pipeline.Stream) {
	// The source has caught up as far as it has delivered, so the engine must take that in first.
	now, health := time.Now(), c.logs.health()
	for range len(stream.Deliveries) {
		delivery := <-stream.Deliveries
		c.ingest(delivery)
		stream.Release(delivery)
	}
	c.monitor.report(health, now)
	caughtUp := !health.CatchingUp && !c.backlog.begun
	c.backlog.begun = false
	if !caughtUp {
		c.solver.counters.Withhold()
	} else if health.LagBytes == 0 {
		c.lost.noteCaughtUp(now)
	}
	if due := c.solver.next(c.engine, caughtUp, now); due != rest {
		if c.backlog.uncounted {
			c.solver.counters.SkipBacklog()
			c.backlog.uncounted = false
		}
		c.solver.start(due, c.engine, caughtUp)
		if health.CatchingUp && health.LagBytes > 0 {
			c.solver.wait() // reading on at full speed would need a second copy of what is being solved
		}
	}
}

// lastRequest is the time of the last request in the latest forecast, in Unix nanoseconds, or 0.
func (c *cache) lastRequest() int64 {
	if last := c.solver.latest.Load().LastRequest; last != nil {
		return last.UnixNano()
	}
	return 0
}

// saveNow is for a cache that is not running.
func (c *cache) saveNow() {
	c.saver.wait()
	c.saver.save(c.header(), c.engine.WriteSections)
	c.saver.wait()
}

// describe adds the source's health to one of the solver's forecasts. It is safe for concurrent use.
func (c *cache) describe(solved *forecast.Cache) forecast.Cache {
	latest := *solved
	c.withholdIfPartial(&latest)
	latest.Notes = slices.Concat(*c.monitor.doubts.Load(), latest.Notes)
	if note := skew.UnknownStatuses(c.monitor.unread.Unread()); note != "" {
		latest.Notes = append(slices.Clip(latest.Notes), note)
	}
	if c.monitor.usesArrivalTime.Load() {
		latest.Notes = append(slices.Clip(latest.Notes), noTimeNote)
	}
	if note := c.poller.note.Load(); note != nil {
		latest.Notes = append(slices.Clip(latest.Notes), *note)
	}
	latest.Source = c.monitor.describe(c.logs.health())
	latest.Source.LostRequests = c.lost.total.Load()
	latest.Source.History = c.history.Load()
	if history := latest.Source.History; history != nil && history.Reading {
		latest.Verdict.Text = fmt.Sprintf("Learning from the older logs first: %.0f%% is read.", 100*history.Progress)
	}
	return latest
}
