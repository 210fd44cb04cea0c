package serve

import (
	"maps"
	"slices"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/internal/state/statefile"
)

// prepare does all that can fail in setting up a cache, and leaves its
// predecessor, which is paused or nil, able to carry on.
func (s *Sidecar) prepare(described config.Cache, settings config.Config, predecessor *cache) (*cache, error) {
	parser, err := profiles.NewParser(described)
	if err != nil {
		return nil, err
	}
	logger := s.options.Logger.With("cache", described.Name)
	c := &cache{
		options: engine.Options{
			Cache:    described,
			WhatIf:   settings.WhatIf,
			Window:   settings.Window,
			ShowURLs: settings.ShowURLs,
			Seed:     s.options.Seed,
		},
		parser:  parser,
		monitor: newMonitor(described.Source, logger),
	}
	if predecessor == nil {
		c.saver = newSaver(s.options, described.Name, logger)
		c.saver.restore(c.restore)
	} else {
		c.saver = predecessor.saver
		if c.carryOver(predecessor.header()) {
			c.engine = predecessor.engine
			c.reconfigure = true
		}
		if predecessor.options.Cache.Source == described.Source {
			c.source = predecessor.source
			c.keptSource = true
		}
	}
	parser.Recall(c.checkpoint.Lessons)
	if c.source == nil {
		c.source, err = s.hub.Open(described.Source, c.checkpoint.Position, logger)
	}
	return c, err
}

func (c *cache) restore(header statefile.Header, file *state.File) error {
	if !c.carryOver(header) {
		return nil
	}
	restored, err := engine.ReadSections(file, c.options)
	if err != nil {
		c.checkpoint = pipeline.Checkpoint{}
		return err
	}
	c.engine = restored
	return nil
}

// carryOver takes the place in the log from an earlier run, and reports
// whether that run's engine knows the same objects by the same keys.
func (c *cache) carryOver(earlier statefile.Header) bool {
	now := c.header()
	if earlier.Source == now.Source {
		c.checkpoint = earlier.Checkpoint
	}
	if earlier.Key == now.Key && maps.EqualFunc(earlier.Filter, now.Filter, slices.Equal) {
		return true
	}
	c.monitor.logger.Info("The key or the filter has changed, so the predictions start afresh")
	return false
}

func (c *cache) header() statefile.Header {
	described := c.options.Cache
	return statefile.Header{
		Source:     described.Source,
		Key:        described.Key,
		Filter:     described.Filter,
		Checkpoint: c.checkpoint,
	}
}

// takeOver completes prepare, once it is certain that the predecessor will not run again.
func (c *cache) takeOver() {
	freshEngine := c.engine == nil
	if freshEngine {
		c.engine = engine.New(c.options)
	} else if c.reconfigure {
		c.engine.Reconfigure(c.options)
	}
	c.publishFirst(freshEngine)
	for _, note := range c.options.Cache.Notes {
		c.monitor.logger.Info(note)
	}
}
