package nginx

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
	"github.com/hitcurve/hitcurve/internal/server"
)

// servesSeveralSites reports whether server blocks pass to different origins.
func servesSeveralSites(places []place) bool {
	origins := map[string][]string{}
	for _, p := range places {
		origins[p.server] = append(origins[p.server], p.args("_pass")...)
	}
	return slices.ContainsFunc(places,
		func(p place) bool { return !slices.Equal(origins[p.server], origins[places[0].server]) })
}

var keyVariable = regexp.MustCompile(`\$\{\w+\}|\$\w+`)

// applyKey keeps the variables of proxy_cache_key that the log has.
func applyKey(cache *config.Cache, key string) {
	var logged, unlogged []string
	for _, variable := range keyVariable.FindAllString(key, -1) {
		trial := *cache
		trial.Key = variable
		if trial.Format == "combined" || trial.Format == "auto" {
			trial.Format = `"$request"`
		}
		switch _, err := accesslog.NewParser(trial, []*accesslog.Dialect{&dialect}); {
		case err == nil:
			logged = append(logged, variable)
		case strings.HasPrefix(strings.Trim(variable, "${}"), "arg_"):
			logged, unlogged = append(logged, "$args"), append(unlogged, variable)
		case !slices.Contains([]string{"scheme", "proxy_host"}, strings.Trim(variable, "${}")): // these seldom vary
			unlogged = append(unlogged, variable)
		}
	}
	// What is left may name no object at all, as when the key is built by "set".
	cache.Key = strings.Join(logged, "")
	if len(unlogged) > 0 && !strings.Contains(cache.Key, "uri") {
		cache.Key += "$request_uri"
	}
	if len(unlogged) > 0 {
		server.Note(cache,
			"The cache key has %s, which the log lacks, so %s stands in for it: add the variables to the log format.",
			strings.Join(unlogged, " and "), cache.Key)
	}
}
