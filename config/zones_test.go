package config_test

import (
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/config"
)

func discoverZones(origin config.Origin) (config.Cache, error) {
	if origin.NginxZone == "" {
		return config.Cache{}, &config.SeveralZonesError{Zones: []string{"pages", "_a/b"}}
	}
	cache := config.DefaultCache()
	cache.Source = origin.NginxZone + ".log"
	cache.OtherLogs = []config.Log{{Source: "other.log", Format: "json"}}
	return cache, nil
}

func loadZones(key, value string) (config.Config, error) {
	return config.Load("", []config.Override{
		{Key: "cache.nginx.config", Values: []string{"nginx.conf"}}, {Key: key, Values: []string{value}},
	}, discoverZones)
}

func TestEachZoneIsACache(t *testing.T) {
	for _, c := range []struct{ key, value, want string }{
		{"window", "1m", "pages:pages.log a_b:_a/b.log "},
		{"cache.name", "edge", "edge-pages:pages.log edge-_a_b:_a/b.log "},
		{"cache.nginx.zone", "pages", "default:pages.log "},
	} {
		loaded, err := loadZones(c.key, c.value)
		got := ""
		for _, cache := range loaded.Caches {
			got += cache.Name + ":" + cache.Source + " "
		}
		if got != c.want || err != nil {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
	if _, err := loadZones("cache.capacity", "1g"); err == nil || !strings.Contains(err.Error(), "--nginx.zone") {
		t.Errorf("one size for two zones: got %v", err)
	}
}

func TestAGivenSourceIsTheOnlyLog(t *testing.T) {
	loaded, err := loadZones("cache.source", "other.log")
	if err != nil {
		t.Fatal(err)
	}
	if got := loaded.Caches[0]; got.Source != "other.log" || got.Format != "json" || got.OtherLogs != nil {
		t.Errorf("got %+v", got)
	}
}
