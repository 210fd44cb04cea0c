package serve

import (
	"cmp"
	"context"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/engine"
	"github.com/hitcurve/hitcurve/internal/input/fileset"
	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/server/profiles"
	"github.com/hitcurve/hitcurve/internal/source"
)

// prepare does all that can fail in setting up a cache, and leaves its
// predecessor, which is paused or nil, able to carry on.
func (s *Sidecar) prepare(described config.Cache, settings config.Config, predecessor *cache) (*cache, error) {
	var inputs []*pipeline.Input
	for _, log := range pipeline.PerLog(described) {
		parser, err := profiles.NewParser(log)
		if err := cmp.Or(err, source.CheckAddress(log.Source)); err != nil {
			return nil, err
		}
		inputs = append(inputs, &pipeline.Input{Address: log.Source, Parser: parser})
	}
	logger := s.options.Logger.With("cache", described.Name)
	c := &cache{
		caches: len(settings.Caches),
		options: engine.Options{
			Cache:    described,
			WhatIf:   settings.WhatIf,
			Window:   settings.Window,
			Horizon:  settings.Horizon,
			ShowURLs: settings.ShowURLs,
			Seed:     s.options.Seed,
		},
		files: fileset.New(pipeline.PerLog(described), logger),
		hub:   &s.hub,
	}
	c.logs.set(inputs)
	c.monitor = newMonitor(c.logs.name(), logger)
	c.poller = newPoller(profiles.Of(described.Server).Meter(&described), logger)
	c.lost = new(lostRequests)
	if predecessor == nil {
		c.saver = newSaver(s.options, described.Name, logger)
		c.saver.restore(c.restore)
	} else {
		c.saver = predecessor.saver
		c.lost.total.Store(predecessor.lost.total.Load())
		if c.carryOver(predecessor.header()) {
			c.engine = predecessor.engine
			c.reconfigure = true
		}
	}
	c.addEarlierMatches()
	if predecessor != nil {
		c.takeSources(predecessor)
	}
	if err := c.openLogs(); err != nil {
		closeSources([]*cache{c}, *s.caches.Load())
		return nil, err
	}
	c.updateFiles(context.Background())
	c.historyBudget = cmp.Or(s.options.historyBudget, defaultHistoryBudget)
	c.planHistory(predecessor)
	return c, nil
}

func (c *cache) takeSources(predecessor *cache) {
	c.keptLogs = c.logs.name() == predecessor.logs.name()
	c.backlog = predecessor.backlog
	for _, log := range c.logs.all() {
		earlier := predecessor.logs.find(log.Address)
		if earlier != nil && (earlier.Pattern == "") == (log.Pattern == "") && c.files.Source(log.Address) == nil {
			log.Source = earlier.Source
			log.NotBefore = earlier.NotBefore
		}
	}
}

func (c *cache) openLogs() error {
	for _, log := range c.logs.all() {
		place := c.earlierPlaces[log.Address]
		log.Recall(place)
		if log.Source != nil {
			continue
		}
		opened, err := c.open(log, place.Position)
		if err != nil {
			return err
		}
		log.Source = source.NewCursor(opened)
	}
	return nil
}

func (c *cache) open(log *pipeline.Input, from source.Position) (source.Live, error) {
	switch pattern := c.files.Source(log.Address); {
	case pattern != nil:
		return pattern, nil
	case log.Pattern != "":
		return c.hub.OpenMatch(log.Address, from, c.monitor.logger), nil
	}
	opened, err := c.hub.Open(log.Address, from, c.monitor.logger)
	if err == nil && source.IsStream(log.Address) {
		opened = &source.Spool{Live: opened} // which stays empty unless older logs are read first
	}
	return opened, err
}

// takeOver completes prepare, once it is certain that the predecessor will not run again.
func (c *cache) takeOver() {
	freshEngine := c.engine == nil
	if freshEngine {
		c.engine = engine.New(c.options)
	} else if c.reconfigure {
		c.engine.Reconfigure(c.options)
		c.engine.NoteHoldings(nil)
	}
	c.publishFirst(freshEngine)
	c.joinAtPresent()
	for _, note := range c.options.Cache.Notes {
		c.monitor.logger.Info(note)
	}
}
