// Package varnish is all that hitcurve knows of Varnish.
package varnish

import (
	"fmt"
	"strconv"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/internal/server"
)

// Profile implements server.Profile.
type Profile struct{}

// Name is the value of the setting "server".
func (Profile) Name() config.Server { return config.Varnish }

// Flags lists the flags for varnishd's arguments.
func (Profile) Flags() []server.Flag {
	flag := server.FlagsOf(config.Varnish)
	return []server.Flag{
		flag("args", "ARGUMENTS", "varnishd's arguments: gives the size and the parameters below."),
		flag("default_ttl", "120s", "varnishd's default_ttl."),
		flag("default_grace", "10s", "varnishd's default_grace."),
		flag("default_keep", "0s", "varnishd's default_keep."),
		flag("lru_interval", "2s", "varnishd's lru_interval."),
		flag("shortlived", "10s", "varnishd's shortlived."),
		flag("nuke_limit", "50", "varnishd's nuke_limit."),
	}
}

// Discover reads varnishd's arguments.
func (Profile) Discover(origin config.Origin) (config.Cache, bool, error) {
	if origin.VarnishArgs == "" {
		return config.Cache{}, false, nil
	}
	cache, err := readArgs(origin.VarnishArgs)
	if err != nil {
		err = fmt.Errorf("varnishd's arguments: %w", err)
	}
	return cache, true, err
}

// Describe lists varnishd's parameters.
func (Profile) Describe(cache *config.Cache) []server.Setting {
	settings := &cache.Varnish
	return []server.Setting{
		{Name: "default_ttl", Value: settings.DefaultTTL.String()},
		{Name: "default_grace", Value: settings.DefaultGrace.String()},
		{Name: "default_keep", Value: settings.DefaultKeep.String()},
		{Name: "lru_interval", Value: settings.LRUInterval.String()},
		{Name: "shortlived", Value: settings.Shortlived.String()},
		{Name: "nuke_limit", Value: strconv.Itoa(settings.NukeLimit)},
	}
}

// Combine has nothing to adjust: no parameter depends on the size.
func (Profile) Combine(*config.Cache, []config.Cache) {}

// SetsTTL reports whether default_ttl has been changed.
func (Profile) SetsTTL(cache *config.Cache) bool {
	return cache.Varnish.DefaultTTL != config.DefaultVarnish().DefaultTTL
}

// Notes says which lifetime the twin assumes.
func (Profile) Notes(run *server.Run) []string {
	settings := &run.Cache.Varnish
	switch {
	case len(run.Guesses.TTLs) > 0:
		return nil
	case run.Guesses.Outlives:
		return []string{
			"Objects were hit after default_ttl and grace had run out, so those like them are assumed to stay fresh.",
		}
	case !run.Fields.Has(accesslog.HasCacheControl):
		return []string{fmt.Sprintf("The log gives no TTL, so default_ttl (%s) and default_grace (%s) are assumed.",
			settings.DefaultTTL, settings.DefaultGrace)}
	}
	return nil
}

// Diagnose knows no better than the outcomes.
func (Profile) Diagnose(_ *server.Run, symptom server.Symptom) forecast.Finding {
	return symptom.Finding
}
