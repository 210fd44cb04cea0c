package varnish

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/google/shlex"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/server"
)

// defaultStorage is what varnishd takes without -s.
const defaultStorage = 100 << 20

func readArgs(line string) (config.Cache, error) {
	cache := config.DefaultCache()
	cache.Server = config.Varnish
	// /proc/PID/cmdline separates with NULs, and a unit file continues lines with backslashes.
	args, err := shlex.Split(strings.NewReplacer("\x00", " ", "\\\r\n", " ", "\\\n", " ").Replace(line))
	if err != nil {
		return cache, err
	}
	var stores []string
	for i, arg := range args {
		if len(arg) < 2 || arg[0] != '-' {
			continue
		}
		value := strings.TrimSpace(arg[2:])
		if value == "" && i+1 < len(args) {
			value = args[i+1]
		}
		switch arg[1] {
		case 's':
			if !strings.HasPrefix(value, "Transient=") {
				stores = append(stores, value)
			}
		case 't':
			err = setParameter(&cache.Varnish, "default_ttl="+value)
		case 'p':
			err = setParameter(&cache.Varnish, value)
		}
		if err != nil {
			return cache, err
		}
	}
	return cache, addStores(&cache, stores)
}

func addStores(cache *config.Cache, stores []string) error {
	switch {
	case len(stores) == 0:
		cache.Capacity.Amount = defaultStorage
		server.Note(cache, "varnishd's arguments have no -s, so its default of 100 MiB applies unless a capacity is set.")
	case len(stores) > 1:
		server.Note(cache, "varnishd has %d stores, which are predicted as one of their total size.", len(stores))
	}
	for _, store := range stores {
		size, err := storeSize(store)
		if err != nil {
			return fmt.Errorf("-s %s: %w", store, err)
		}
		if size == 0 {
			cache.Capacity.Amount = 0
			server.Note(cache, "The store %s gives no size in bytes.", store)
			break
		}
		cache.Capacity.Amount += size
	}
	return nil
}

// storeSize reads [name=]malloc,SIZE or [name=]file,PATH,SIZE. It is 0 where none is given.
func storeSize(store string) (int64, error) {
	options := strings.Split(store, ",")
	position := 1
	switch options[0][strings.IndexByte(options[0], '=')+1:] {
	case "malloc", "default", "umem":
	case "file":
		position = 2
	default:
		return 0, nil
	}
	if position >= len(options) || options[position] == "" || strings.HasSuffix(options[position], "%") {
		return 0, nil
	}
	// To varnishd, 1GB is binary too.
	size, err := config.ParseCapacity(strings.TrimRight(options[position], "bB"))
	if err != nil || size.Objects {
		return 0, fmt.Errorf("%q: expected a size such as 256m or 1G", options[position])
	}
	return size.Amount, nil
}

func setParameter(settings *config.VarnishSettings, assignment string) (err error) {
	name, value, _ := strings.Cut(assignment, "=")
	durations := map[string]*time.Duration{
		"default_ttl": &settings.DefaultTTL, "default_grace": &settings.DefaultGrace, "default_keep": &settings.DefaultKeep,
		"lru_interval": &settings.LRUInterval, "shortlived": &settings.Shortlived,
	}
	switch duration := durations[name]; {
	case value == "default":
	case duration != nil:
		*duration, err = server.ParseDuration(value)
	case name == "nuke_limit":
		settings.NukeLimit, err = strconv.Atoi(value)
		if err != nil || settings.NukeLimit < 0 {
			err = fmt.Errorf("%q: expected a whole number", value)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
