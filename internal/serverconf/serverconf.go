// Package serverconf describes a cache from its server's own configuration, so
// that users need not repeat it.
package serverconf

import (
	"fmt"

	"github.com/hitcurve/hitcurve/config"
)

// Discover implements config.Discover.
func Discover(origin config.Origin) (config.Cache, error) {
	if origin.NginxConfig == "" {
		cache, err := fromVarnishArgs(origin.VarnishArgs)
		if err != nil {
			err = fmt.Errorf("varnishd's arguments: %w", err)
		}
		return cache, err
	}
	directives, err := readNginxConfig(origin.NginxConfig)
	if err != nil {
		return config.Cache{}, err
	}
	cache, err := surveyNginx(directives).describe(origin)
	if err != nil {
		err = fmt.Errorf("%s: %w", origin.NginxConfig, err)
	}
	return cache, err
}

func note(cache *config.Cache, format string, values ...any) {
	cache.Notes = append(cache.Notes, fmt.Sprintf(format, values...))
}
