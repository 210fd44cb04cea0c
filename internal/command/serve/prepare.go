package serve

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/input/source"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/internal/state/statefile"
)

// prepare does all that can fail in setting up a cache, and leaves its
// predecessor, which is paused or nil, able to carry on.
func (s *Sidecar) prepare(described config.Cache, settings config.Config, predecessor *cache) (*cache, error) {
	var inputs logs
	for _, log := range pipeline.PerLog(described) {
		parser, err := profiles.NewParser(log)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, &pipeline.Input{Address: log.Source, Parser: parser})
	}
	logger := s.options.Logger.With("cache", described.Name)
	c := &cache{
		options: engine.Options{
			Cache:    described,
			WhatIf:   settings.WhatIf,
			Window:   settings.Window,
			Horizon:  settings.Horizon,
			ShowURLs: settings.ShowURLs,
			Seed:     s.options.Seed,
		},
		logs:    inputs,
		monitor: newMonitor(inputs.name(), logger),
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
		c.takeSources(predecessor)
	}
	c.historyBudget = cmp.Or(s.options.historyBudget, defaultHistoryBudget)
	c.planHistory(predecessor)
	if err := c.openLogs(&s.hub); err != nil {
		closeSources([]*cache{c}, *s.caches.Load())
		return nil, err
	}
	return c, nil
}

func (c *cache) takeSources(predecessor *cache) {
	c.keptLogs = c.logs.name() == predecessor.logs.name()
	c.backlog = predecessor.backlog
	for _, log := range c.logs {
		if earlier := predecessor.logs.find(log.Address); earlier != nil {
			log.Source = earlier.Source
			log.NotBefore = earlier.NotBefore
		}
	}
}

func (c *cache) openLogs(hub *source.Hub) error {
	for _, log := range c.logs {
		place := c.earlierPlaces[log.Address]
		log.Parser.Recall(place.Examples)
		if log.Source != nil {
			continue
		}
		opened, err := hub.Open(log.Address, place.Position, c.monitor.logger)
		if err != nil {
			return err
		}
		if c.awaitsHistory() && source.IsStream(log.Address) {
			opened = &source.Spool{Live: opened}
		}
		log.Source = source.NewCursor(opened)
	}
	c.checkpoint = pipeline.CheckpointOf(c.logs)
	return nil
}

// joinAtPresent lets a log that is added to others begin where those stand. Its older lines would come out of order.
func (c *cache) joinAtPresent() {
	isKnown := func(log *pipeline.Input) bool {
		_, known := c.earlierPlaces[log.Address]
		return known
	}
	if !slices.ContainsFunc(c.logs, isKnown) {
		return
	}
	for _, log := range c.logs {
		if !isKnown(log) {
			log.NotBefore = c.lastRequest()
		}
	}
}

func (c *cache) restore(header statefile.Header, file *state.File) error {
	if !c.carryOver(header) {
		return nil
	}
	restored, err := engine.ReadSections(file, c.options)
	if err != nil {
		c.earlierPlaces = nil
		return err
	}
	c.engine = restored
	return nil
}

// carryOver takes the places in the logs from an earlier run, and reports
// whether that run's engine knows the same objects by the same keys.
func (c *cache) carryOver(earlier statefile.Header) bool {
	now := c.header()
	c.earlierPlaces = map[string]pipeline.Place{earlier.Source: earlier.Checkpoint.Place}
	maps.Copy(c.earlierPlaces, earlier.Checkpoint.Others)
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
	c.joinAtPresent()
	for _, note := range c.options.Cache.Notes {
		c.monitor.logger.Info(note)
	}
}
