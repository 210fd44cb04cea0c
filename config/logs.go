package config

import (
	"cmp"
	"slices"
)

// follow makes sources, if there are any, the cache's only logs. Each has the given format, or else the one that the
// server's configuration gives that log, or else the one of its first log.
func (c *Cache) follow(sources []string, format string) {
	var logs []Log
	for _, source := range sources {
		log := Log{Source: source, Format: c.Format}
		if i := slices.IndexFunc(c.OtherLogs, func(other Log) bool { return other.Source == source }); i >= 0 {
			log = c.OtherLogs[i]
		}
		log.Format = cmp.Or(format, log.Format)
		if source != "" && !slices.Contains(logs, log) {
			logs = append(logs, log)
		}
	}
	if len(logs) == 0 {
		c.Format = cmp.Or(format, c.Format)
		return
	}
	// The server's other logs are only known to repeat the ones that its configuration suggests.
	if len(logs) != 1+len(c.OtherLogs) {
		c.UnfollowedLogs = nil
	}
	c.Source = logs[0].Source
	c.Format = logs[0].Format
	c.OtherLogs = append([]Log(nil), logs[1:]...)
}
