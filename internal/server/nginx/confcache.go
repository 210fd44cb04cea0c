package nginx

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/server"
)

func applyZone(cache *config.Cache, zone directive) (err error) {
	_, keys, _ := strings.Cut(option(zone.args, "keys_zone"), ":")
	size, err := config.ParseCapacity(keys)
	cache.Nginx.KeysZone = size.Amount
	if err != nil {
		return fmt.Errorf("keys_zone: %w", err)
	}
	if limit := option(zone.args, "max_size"); limit != "" {
		cache.Capacity, err = config.ParseCapacity(limit)
		if err != nil {
			return fmt.Errorf("max_size: %w", err)
		}
	}
	for name, setting := range map[string]*time.Duration{"inactive": &cache.Nginx.Inactive,
		"manager_sleep": &cache.Nginx.ManagerSleep} {
		if value := option(zone.args, name); value != "" {
			*setting, err = server.ParseDuration(value)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	cache.Nginx.Inactive = max(cache.Nginx.Inactive, time.Second)
	if files := option(zone.args, "manager_files"); files != "" {
		cache.Nginx.ManagerFiles, err = strconv.Atoi(files)
		if err != nil || cache.Nginx.ManagerFiles < 1 {
			return fmt.Errorf("manager_files: %q: expected a whole number above 0", files)
		}
	}
	return nil
}

// agreed returns a directive's arguments in the first place, and whether all places have the same.
func agreed(places []place, suffix string) (args []string, unanimous bool) {
	args = places[0].args(suffix)
	return args, !slices.ContainsFunc(places, func(p place) bool { return !slices.Equal(p.args(suffix), args) })
}

// applyPlaces takes the settings that the caching locations agree on.
func applyPlaces(cache *config.Cache, places []place) (err error) {
	if len(places) == 0 {
		return nil
	}
	shared := func(suffix, otherwise string) []string {
		args, unanimous := agreed(places, suffix)
		if !unanimous {
			server.Note(cache, "%s%s differs between locations, so %s.", places[0].module, suffix, otherwise)
			return nil
		}
		return args
	}
	if uses := shared("_cache_min_uses", "1 is assumed"); len(uses) > 0 {
		cache.Nginx.MinUses, err = strconv.Atoi(uses[0])
		if err != nil || cache.Nginx.MinUses < 0 || cache.Nginx.MinUses > 1000 {
			return fmt.Errorf("%s: %q: expected a whole number up to 1000", places[0].all("_cache_min_uses")[0].place,
				uses[0])
		}
		cache.Nginx.MinUses = max(cache.Nginx.MinUses, 1)
	}
	cache.Nginx.UseStale = slices.Contains(shared("_cache_use_stale", "it is taken to be off"), "updating") &&
		slices.Contains(shared("_cache_background_update", "it is taken to be off"), "on")
	ignoreHeaders(cache, shared("_ignore_headers", "no header is taken to be ignored"))
	key := strings.Join(shared("_cache_key", "the default is assumed"), "")
	if servesSeveralSites(places) { // the host then tells which origin a URL belongs to
		key = strings.ReplaceAll(cmp.Or(key, "$proxy_host$request_uri"), "$proxy_host", "$host")
	}
	applyKey(cache, key)
	if slices.ContainsFunc(places, func(p place) bool { return p.inForce["slice"] != nil }) {
		server.Note(cache, "nginx stores slices, and logs only the first of each request: sizes and hits of large "+
			"objects are approximate.")
	}
	if shared("_cache_valid", "lifetimes are learned from the log") == nil {
		return nil
	}
	return applyValid(cache, places[0].all("_cache_valid"))
}

// headerFields are the facts that stop mattering under proxy_ignore_headers.
var headerFields = map[string]string{
	"cache-control": "cache_control", "expires": "expires", "x-accel-expires": "accel_expires",
	"set-cookie": "set_cookie", "vary": "vary",
}

func ignoreHeaders(cache *config.Cache, headers []string) {
	for _, header := range headers {
		if field := headerFields[strings.ToLower(header)]; field != "" {
			if cache.Fields == nil {
				cache.Fields = map[string]string{}
			}
			cache.Fields[field] = ""
		}
	}
}

// applyValid takes the lifetime of a 200, and every status that is stored at all.
func applyValid(cache *config.Cache, rules []directive) error {
	lifetimes := map[int]time.Duration{}
	for _, rule := range slices.Backward(rules) { // the first rule for a status wins
		if len(rule.args) == 0 {
			continue
		}
		lifetime, err := server.ParseDuration(rule.args[len(rule.args)-1])
		if err != nil {
			return fmt.Errorf("%s: %w", rule.place, err)
		}
		for _, status := range statusesOf(rule.args[:len(rule.args)-1]) {
			lifetimes[status] = lifetime
		}
	}
	cache.Nginx.Valid, cache.Nginx.ValidStatuses = lifetimes[200], []int{}
	differs := false
	for status := 200; status < 600; status++ {
		if lifetimes[status] > 0 {
			cache.Nginx.ValidStatuses = append(cache.Nginx.ValidStatuses, status)
			differs = differs || lifetimes[status] != cache.Nginx.Valid
		}
	}
	if differs {
		server.Note(cache, "%s differs between statuses, and that of 200 is taken for all.", rules[0].name)
	}
	return nil
}

func statusesOf(codes []string) (statuses []int) {
	if len(codes) == 0 {
		return defaultStatuses
	}
	for status := 200; status < 600; status++ {
		if slices.Contains(codes, "any") || slices.Contains(codes, strconv.Itoa(status)) {
			statuses = append(statuses, status)
		}
	}
	return statuses
}
