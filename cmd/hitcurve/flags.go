package main

import (
	"cmp"
	"os"
	"runtime/debug"
	"strings"

	"github.com/alecthomas/kingpin/v2"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/replacement"
	"github.com/hitcurve/hitcurve/internal/core/tier"
	"github.com/hitcurve/hitcurve/internal/input/source"
	"github.com/hitcurve/hitcurve/internal/serverconf"
)

// settingFlags each stand for a key of the config file. A placeholder with a comma marks a list.
var settingFlags = []struct{ name, key, placeholder, help string }{
	{"server", "cache.server", "NAME", "nginx, varnish or generic. Told from the log when left out."},
	{"capacity", "cache.capacity", "SIZE", "The cache's size: 10g, 512m, 10GiB, 10GB, plain bytes or 5000objects."},
	{"source", "cache.source", "PATH", "The log: a path, - for standard input, udp://HOST:PORT or unixgram://PATH."},
	{"format", "cache.format", "auto", "auto, combined, json, csv, squid, w3c, or your log_format or varnishncsa -F string."},
	{"key", "cache.key", "VARIABLES", "The cache key in logged fields, such as '$host$request_uri'. The server's own default when left out."},
	{"scale", "what_if.scales", "0.25,0.5,1,2,4,8", "The sizes to predict for, as multiples of the capacity."},
	{"policy", "what_if.policies", "NAME,...", "The policies to predict for: " + strings.Join(replacement.Usages(), ", ") + "."},
	{"memory", "cache.memory", "64MiB", "hitcurve's own memory for each cache, from 32MiB to 1GiB."},
	{"nginx.config", "cache.nginx.config", "FILE", "nginx.conf, or the saved output of nginx -T: gives the log, its format, the key and the zone's settings."},
	{"nginx.zone", "cache.nginx.zone", "NAME", "Which cache zone of --nginx.config, if it has several."},
	{"nginx.keys-zone", "cache.nginx.keys_zone", "SIZE", "The size of keys_zone. No limit on keys when left out."},
	{"nginx.inactive", "cache.nginx.inactive", "10m", "The zone's inactive time."},
	{"nginx.valid", "cache.nginx.valid", "DURATION", "proxy_cache_valid. Learned from the log when left out."},
	{"nginx.valid-statuses", "cache.nginx.valid_statuses", "200,301,302", "The statuses that proxy_cache_valid covers."},
	{"nginx.min-uses", "cache.nginx.min_uses", "1", "proxy_cache_min_uses."},
	{"nginx.manager-interval", "cache.nginx.manager_interval", "10s", "How long the cache manager sleeps; 0s evicts at once."},
	{"nginx.manager-files", "cache.nginx.manager_files", "100", "The zone's manager_files."},
	{"nginx.manager-sleep", "cache.nginx.manager_sleep", "50ms", "The zone's manager_sleep."},
	{"varnish.args", "cache.varnish.args", "ARGUMENTS", "varnishd's arguments: gives the size and the parameters below."},
	{"varnish.default-ttl", "cache.varnish.default_ttl", "120s", "varnishd's default_ttl."},
	{"varnish.default-grace", "cache.varnish.default_grace", "10s", "varnishd's default_grace."},
	{"varnish.default-keep", "cache.varnish.default_keep", "0s", "varnishd's default_keep."},
	{"varnish.lru-interval", "cache.varnish.lru_interval", "2s", "varnishd's lru_interval."},
	{"varnish.shortlived", "cache.varnish.shortlived", "10s", "varnishd's shortlived."},
	{"varnish.nuke-limit", "cache.varnish.nuke_limit", "50", "varnishd's nuke_limit."},
}

// settings collects the flags that make up a configuration.
type settings struct {
	file      string
	overrides []config.Override
}

func declareSettings(command *kingpin.CmdClause) *settings {
	s := new(settings)
	command.Flag("config.file", "A YAML file of settings. The other flags override it.").PlaceHolder("FILE").StringVar(&s.file)
	for _, flag := range settingFlags {
		s.declare(command, flag.name, flag.key, flag.placeholder, flag.help)
	}
	s.declare(command, "nginx.use-stale", "cache.nginx.use_stale", "", "nginx serves expired copies while it updates them in the background.")
	return s
}

// declare adds a flag for a key. Without a placeholder, it is a switch.
func (s *settings) declare(command *kingpin.CmdClause, name, key, placeholder, help string) {
	value := &settingFlag{settings: s, name: name, key: key, isList: strings.Contains(placeholder, ","), isSwitch: placeholder == ""}
	command.Flag(name, help).PlaceHolder(placeholder).SetValue(value)
}

func (s *settings) load() (config.Config, error) {
	return config.Load(s.file, s.overrides, serverconf.Discover)
}

// A settingFlag records its text, which the config package checks.
type settingFlag struct {
	settings         *settings
	name, key        string
	isList, isSwitch bool
}

func (f *settingFlag) Set(text string) error {
	values := []string{text}
	if f.isList {
		values = strings.Split(text, ",")
	}
	f.settings.overrides = append(f.settings.overrides, config.Override{Flag: f.name, Key: f.key, Values: values})
	return nil
}

func (f *settingFlag) String() string   { return "" }
func (f *settingFlag) IsBoolFlag() bool { return f.isSwitch }

func declareSeed(command *kingpin.CmdClause) *uint64 {
	return command.Flag("seed", "Picks another sample of keys.").Hidden().Uint64()
}

// logPath mends an argument: the flag parser hands a lone dash over as empty.
func logPath(arg string) string { return cmp.Or(arg, source.Stdin) }

// limitMemory makes the garbage collector work to the caches' budgets. An
// engine holds half of its budget, and the program's own pages count too.
func limitMemory(settings config.Config) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	var budget int64
	tiers, _ := tier.Caches(settings)
	for _, cache := range append(tiers, settings.Caches...) {
		budget += cache.Memory
	}
	debug.SetMemoryLimit(max(budget*3/4, budget/2+14<<20))
}
