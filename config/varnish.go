package config

import "time"

// VarnishSettings mirrors varnishd's parameters of the same names.
type VarnishSettings struct {
	DefaultTTL   time.Duration
	DefaultGrace time.Duration
	DefaultKeep  time.Duration
	LRUInterval  time.Duration
	Shortlived   time.Duration
	NukeLimit    int
}

// DefaultVarnish returns varnishd's own defaults.
func DefaultVarnish() VarnishSettings {
	return VarnishSettings{
		DefaultTTL:   120 * time.Second,
		DefaultGrace: 10 * time.Second,
		LRUInterval:  2 * time.Second,
		Shortlived:   10 * time.Second,
		NukeLimit:    50,
	}
}

type varnishEntry struct {
	DefaultTTL   *duration  `yaml:"default_ttl"`
	DefaultGrace *duration  `yaml:"default_grace"`
	DefaultKeep  *duration  `yaml:"default_keep"`
	LRUInterval  *duration  `yaml:"lru_interval"`
	Shortlived   *duration  `yaml:"shortlived"`
	NukeLimit    *nukeLimit `yaml:"nuke_limit"`
}

func (e varnishEntry) over(s VarnishSettings) VarnishSettings {
	s.DefaultTTL = e.DefaultTTL.or(s.DefaultTTL)
	s.DefaultGrace = e.DefaultGrace.or(s.DefaultGrace)
	s.DefaultKeep = e.DefaultKeep.or(s.DefaultKeep)
	s.LRUInterval = e.LRUInterval.or(s.LRUInterval)
	s.Shortlived = e.Shortlived.or(s.Shortlived)
	if e.NukeLimit != nil {
		s.NukeLimit = int(*e.NukeLimit)
	}
	return s
}
