// Package varnish is all that hitcurve knows of Varnish.
package varnish

import (
	"fmt"
	"strconv"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

// Profile implements server.Profile.
type Profile struct{}

// Name is the value of the setting "server".
func (Profile) Name() config.Server { return config.Varnish }

// Flags lists the flags for varnishd's arguments.
func (Profile) Flags() []server.Flag {
	flag := server.FlagsOf(config.Varnish)
	return []server.Flag{
		flag("args", "ARGUMENTS", "varnishd's arguments: gives the stores, the VCL and the parameters below."),
		flag("stat", "FILE", "The output of varnishstat -j, live to run it, or off: gives what the stores hold. "+
			"It is run when left out, if --varnish.args has -n."),
		flag("version", "7.1", "The release of Varnish, for setup. varnishd is asked when left out."),
		flag("default_ttl", "120s", "varnishd's default_ttl."),
		flag("default_grace", "10s", "varnishd's default_grace."),
		flag("default_keep", "0s", "varnishd's default_keep."),
		flag("lru_interval", "2s", "varnishd's lru_interval."),
		flag("shortlived", "10s", "varnishd's shortlived."),
		flag("nuke_limit", "50", "varnishd's nuke_limit."),
	}
}

// Describe lists varnishd's parameters.
func (Profile) Describe(cache *config.Cache) []server.Setting {
	settings := &cache.Varnish
	return append([]server.Setting{
		{Name: "default_ttl", Value: settings.DefaultTTL.String()},
		{Name: "default_grace", Value: settings.DefaultGrace.String()},
		{Name: "default_keep", Value: settings.DefaultKeep.String()},
		{Name: "lru_interval", Value: settings.LRUInterval.String()},
		{Name: "shortlived", Value: settings.Shortlived.String()},
		{Name: "nuke_limit", Value: strconv.Itoa(settings.NukeLimit)},
	}, instanceOf(cache).describe()...)
}

func (i *instance) describe() (rows []server.Setting) {
	for _, s := range i.stores {
		if len(i.stores) > 1 && s.size > 0 {
			rows = append(rows, server.Setting{Name: "store " + s.name, Value: display.Bytes(float64(s.size))})
		}
	}
	if i.transient > 0 {
		rows = append(rows, server.Setting{Name: "store " + transientName, Value: display.Bytes(float64(i.transient))})
	}
	if i.stat != nil && i.stat.ObjectCost() > 0 {
		rows = append(rows, server.Setting{Name: "mean cost of an object", Value: display.Bytes(i.stat.ObjectCost())})
	}
	return rows
}

// Combine has nothing to adjust: no parameter depends on the size.
func (Profile) Combine(*config.Cache, []config.Cache) {}

// SetsTTL reports whether default_ttl has been changed.
func (Profile) SetsTTL(cache *config.Cache) bool {
	return cache.Varnish.DefaultTTL != config.DefaultVarnish().DefaultTTL
}

// Notes says what the twin assumes of lifetimes and stores.
func (Profile) Notes(run *server.Run) []string {
	notes := lifetimeNotes(run)
	if known := instanceOf(run.Cache); poolsStores(run) {
		notes = append(notes, fmt.Sprintf("varnishd has %d stores, which are predicted as one of their total size.",
			len(known.stores)))
	}
	showsGrace := run.Fields.Has(accesslog.HasCacheControl)
	if run.Fields.Has(accesslog.HasOutcome) && !showsGrace && run.Cache.Varnish.DefaultGrace > 0 {
		notes = append(notes, "A hit in grace starts a fetch that this log does not show, so the origin ratio rests "+
			"on the assumed TTL. It is too low if the real one is shorter, and too high if that is longer: "+
			"hitcurve setup logs it.")
	}
	program := instanceOf(run.Cache).vcl
	if program != nil && program.includesESI && !isSetupsLog(run) {
		notes = append(notes, "The VCL uses ESI. Unless varnishncsa runs with -E, as it does after hitcurve setup, "+
			"the origin ratio lacks the fetches of fragments.")
	}
	if run.Guesses.Streams {
		notes = append(notes, "Bodies without a Content-Length often keep an unused part of a chunk. "+
			"Only the shadows of current count that room, so the models and the other policies come out higher.")
	}
	return notes
}

// poolsStores reports whether the twin has to take several stores for one.
func poolsStores(run *server.Run) bool {
	known := instanceOf(run.Cache)
	isDivided := known.usesStoresInTurn() || known.isDivisible() && run.Fields.Has(accesslog.HasStore)
	return len(known.stores) > 1 && !isDivided
}

func lifetimeNotes(run *server.Run) []string {
	settings, program := &run.Cache.Varnish, instanceOf(run.Cache).vcl
	switch {
	case len(run.Guesses.TTLs) > 0:
		return nil
	case run.Guesses.Outlives:
		return []string{
			"Objects were hit after default_ttl and grace had run out, so those like them are assumed to stay fresh.",
		}
	case !run.Fields.Has(accesslog.HasCacheControl) && program != nil && program.fixesTTL():
		return []string{fmt.Sprintf("The log gives no TTL, so the VCL's %s and a grace of %s are assumed.",
			settings.DefaultTTL, settings.DefaultGrace)}
	case !run.Fields.Has(accesslog.HasCacheControl):
		return []string{fmt.Sprintf("The log gives no TTL, so default_ttl (%s) and default_grace (%s) are assumed.",
			settings.DefaultTTL, settings.DefaultGrace)}
	}
	return nil
}
