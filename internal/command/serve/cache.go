package serve

import (
	"context"
	"slices"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/internal/core/tier"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/input/source"
)

// choreInterval is how often a cache checks whether a solve, a save or a warning is due.
const choreInterval = 250 * time.Millisecond

// A cache is one log's way from its source to a forecast, under one configuration.
type cache struct {
	options engine.Options
	source  source.Live
	parser  *accesslog.Parser
	engine  *engine.Engine
	edge    *tier.Edge
	solver  solver
	saver   *saver
	monitor *monitor

	reconfigure bool // the engine still has its predecessor's options
	checkpoint  pipeline.Checkpoint
	resumable   bool // the engine has seen exactly the lines before checkpoint
	unsolved    bool
}

// run owns the engine until the context ends.
func (c *cache) run(ctx context.Context) {
	defer c.solver.wait()
	stream := pipeline.Start(ctx, c.source, c.parser)
	chores := time.NewTicker(choreInterval)
	defer chores.Stop()
	for c.resumable = true; ; {
		select {
		case delivery, open := <-stream.Deliveries:
			if !open {
				return
			}
			c.ingest(delivery)
			stream.Release(delivery)
		case now := <-chores.C:
			c.doChores(now)
		}
		if c.resumable && c.saver.isDue() {
			c.saver.save(c.header(), c.engine.Save)
		}
	}
}

func (c *cache) ingest(delivery *pipeline.Delivery) {
	now := time.Now()
	c.monitor.observe(delivery, now)
	if !delivery.Layout.Fields.Has(accesslog.HasTime) {
		delivery.Layout.Fields |= accesslog.HasTime
		for i := range delivery.Requests {
			delivery.Requests[i].Time = now.UnixNano()
		}
	}
	c.engine.Ingest(&delivery.Batch)
	if c.edge != nil {
		c.edge.Take(&delivery.Batch, c.engine, c.source.Health().LagBytes > 0)
	}
	if c.resumable = delivery.Checkpoint != nil; c.resumable {
		c.checkpoint = *delivery.Checkpoint
	}
	c.unsolved, c.saver.unsaved = true, true
}

func (c *cache) doChores(now time.Time) {
	c.monitor.report(c.source.Health(), now)
	if c.unsolved && c.solver.isDue(now) {
		c.unsolved = false
		c.solver.start(c.engine.Snapshot)
	}
}

// saveNow is for a cache that is not running.
func (c *cache) saveNow() {
	c.saver.wait()
	c.saver.save(c.header(), c.engine.Save)
	c.saver.wait()
}

// forecast is safe for concurrent use.
func (c *cache) forecast() forecast.Cache {
	latest := *c.solver.latest.Load()
	if c.monitor.stamping.Load() {
		latest.Notes = append(slices.Clip(latest.Notes), noTimeNote)
	}
	latest.Source = c.monitor.describe(c.source.Health())
	return latest
}
