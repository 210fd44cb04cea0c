package engine

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// whyEmpty explains a span without lookups.
func (s *Snapshot) whyEmpty() string {
	switch {
	case s.counted.Lines == 0:
		return "No lines have been read yet."
	case len(s.marks) == 0 && s.counted.Lookups == 0:
		return "No line has been understood yet: hitcurve check shows how the log is read."
	case s.counted.Lookups == 0:
		return "Every request so far has passed the cache by: none was a lookup."
	case s.options.Window == 0:
		return "The warm-up is longer than the log, so nothing is left to count."
	}
	return "There were no lookups in the window."
}

// notes says what was assumed, and which questions have no answer.
func (s *Snapshot) notes() []string {
	notes := slices.Clone(s.options.Cache.Notes)
	var unmodelled []string
	for _, w := range s.plan.whatIfs {
		if w.question < 0 && !slices.Contains(unmodelled, w.label) {
			unmodelled = append(unmodelled, w.label)
		}
	}
	if len(unmodelled) > 0 {
		notes = append(notes, "No model exists for "+strings.Join(unmodelled, ", ")+": only shadows answer there.")
	}
	if len(s.marks) == 0 {
		return notes
	}
	if s.counted.CapacityInferred {
		notes = append(notes, "No capacity was given, so scale 1 is the size that the observed hits behave like, and there is no drift.")
	}
	return slices.Concat(notes, s.missingFields(), s.assumptions(), s.idleVariants())
}

// caveats explains figures that would otherwise puzzle.
func (v *view) caveats(c *forecast.Cache) (notes []string) {
	const worthNoting = 0.2
	if v.settled() && c.Ceiling == nil {
		notes = append(notes, "The cache hits on objects from before the log began, so its ceiling and the larger sizes need a longer log.")
	}
	interval := v.plan.rules.ManagerInterval.Seconds()
	written := float64(fetched(&v.totals.bytes)) * interval / max(v.seconds, interval)
	if overshoot := written / v.plan.capacity; c.Unit == forecast.Bytes && v.plan.capacity > 0 && overshoot >= worthNoting {
		notes = append(notes, fmt.Sprintf("nginx evicts only every %g s, and fetches %.0f%% of this cache's size in that time, so the cache overfills. "+
			"Only current includes that. If another zone keeps the cache manager awake, set nginx.manager_interval to 0s.", interval, 100*overshoot))
	}
	return notes
}

func (s *Snapshot) missingFields() (notes []string) {
	for _, field := range []struct {
		wanted                    accesslog.Fields
		consequence               string
		nginx, varnish, elsewhere string
	}{
		{accesslog.HasOutcome, "no cache status, so there is no observed ratio, drift or cause of misses", "$upstream_cache_status", "%{Varnish:handling}x", ""},
		{accesslog.HasBytes, "no bytes sent, so there is no byte hit ratio", "$body_bytes_sent", "%b", "a size"},
		{accesslog.HasTime, "no time, so nothing expires and no figure is in seconds", "$msec", "%t", "a time"},
	} {
		if s.layout.Fields.Has(field.wanted) {
			continue
		}
		note := "The log has " + field.consequence
		remedies := map[config.Server]string{config.Nginx: field.nginx, config.Varnish: field.varnish, config.Generic: field.elsewhere}
		if remedy := remedies[s.layout.Server]; remedy != "" {
			note += ": add " + remedy + " to its format"
		}
		notes = append(notes, note+".")
	}
	return notes
}

func (s *Snapshot) assumptions() (notes []string) {
	const worthNoting = 0.002
	add := func(format string, values ...any) { notes = append(notes, fmt.Sprintf(format, values...)) }
	f, cache := s.findings, &s.options.Cache
	loggedTTL := s.layout.Fields.Has(accesslog.HasCacheControl)
	switch server := s.layout.Server; {
	case len(f.TTLs) > 0:
		add("Where the log gives no TTL, it was learned from earlier lines: %s.", durations(f.TTLs))
	case server == config.Nginx && !loggedTTL && cache.Nginx.Valid == 0:
		add("The log gives no TTL and shows no expiry, so objects are assumed to stay fresh.")
	case server == config.Varnish && f.Outlives:
		add("Objects were hit after default_ttl and grace had run out, so those like them are assumed to stay fresh.")
	case server == config.Varnish && !loggedTTL:
		add("The log gives no TTL, so default_ttl (%s) and default_grace (%s) are assumed.", cache.Varnish.DefaultTTL, cache.Varnish.DefaultGrace)
	}
	if f.ServesStale && !cache.Nginx.UseStale {
		add("Outdated copies were mostly served while they were refreshed, so that is assumed.")
	}
	if f.BypassLost {
		add("Lookups missed just after a BYPASS, so a BYPASS is assumed not to store (proxy_no_cache).")
	}
	if f.Uncacheable >= worthNoting {
		add("About %.1f%% of requests are taken to be uncacheable, because URLs like theirs kept missing.", 100*f.Uncacheable)
	}
	if f.Unsized >= worthNoting {
		add("For about %.1f%% of requests no line had shown the object's size (HEAD, 304, 206), so the mean was assumed.", 100*f.Unsized)
	}
	return notes
}

// idleVariants names the settings that this server does not have.
func (s *Snapshot) idleVariants() (notes []string) {
	for _, v := range s.options.WhatIf.Variants {
		if v.MinUses > 0 && s.layout.Server != config.Nginx {
			notes = append(notes, fmt.Sprintf("Variant %s sets min_uses, which only nginx has: it changes nothing here.", v.Name))
		}
	}
	return notes
}

func durations(ttls []sample.Tick) string {
	var texts []string
	for _, ttl := range ttls {
		texts = append(texts, time.Duration(ttl.Seconds()*float64(time.Second)).Round(time.Second).String())
	}
	return strings.Join(texts, ", ")
}
