package nginx

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/server"
)

// cachingModules share their directives' names after the prefix.
var cachingModules = []string{"proxy", "fastcgi", "uwsgi", "scgi"}

// A survey is what an nginx configuration says about caching.
type survey struct {
	zones   map[string]directive
	formats map[string][]string
	places  []place
	missing []string // includes
}

// A place is a location that caches, with the directives in force there.
type place struct {
	zone, module string
	server       string // where its server block begins
	inForce      map[string][]directive
}

func (p place) all(suffix string) []directive { return p.inForce[p.module+suffix] }

// args returns the arguments of the module's directive with this suffix, or nil.
func (p place) args(suffix string) (args []string) {
	for _, found := range p.all(suffix) {
		args = append(args, found.args...)
	}
	return args
}

func newSurvey(directives []directive) *survey {
	s := &survey{zones: map[string]directive{}, formats: map[string][]string{}}
	s.walk(directives, nil, "")
	return s
}

// walk follows nginx's inheritance: a block that has a directive drops all those of that name around it.
func (s *survey) walk(block []directive, inherited map[string][]directive, server string) {
	own := map[string][]directive{}
	for _, d := range block {
		own[d.name] = append(own[d.name], d)
		s.collect(d)
	}
	inForce := map[string][]directive{}
	maps.Copy(inForce, inherited)
	maps.Copy(inForce, own)
	for _, module := range cachingModules {
		here := place{module: module, server: server, inForce: inForce}
		if zone := here.args("_cache"); own[module+"_pass"] != nil && len(zone) == 1 && zone[0] != "off" {
			here.zone = zone[0]
			s.places = append(s.places, here)
		}
	}
	for _, d := range block {
		switch d.name {
		case "server":
			s.walk(d.block, inForce, d.place)
		case "http", "location", "if":
			s.walk(d.block, inForce, server)
		}
	}
}

func (s *survey) collect(d directive) {
	switch {
	case d.name == missingInclude:
		s.missing = append(s.missing, d.args...)
	case d.name == "log_format" && len(d.args) > 1:
		s.formats[d.args[0]] = d.args[1:]
	case strings.HasSuffix(d.name, "_cache_path"):
		if name, _, _ := strings.Cut(option(d.args, "keys_zone"), ":"); name != "" {
			s.zones[name] = d
		}
	}
}

// option returns the value of name=value among args.
func option(args []string, name string) string {
	for _, arg := range args {
		if value, found := strings.CutPrefix(arg, name+"="); found {
			return value
		}
	}
	return ""
}

// placesOf includes the places whose zone is a variable, and so may be any.
func (s *survey) placesOf(zone string) []place {
	return slices.DeleteFunc(slices.Clone(s.places),
		func(p place) bool { return p.zone != zone && !strings.Contains(p.zone, "$") })
}

// chooseZone takes the one named, or else the only one whose requests are logged.
func (s *survey) chooseZone(named string) (string, error) {
	all := slices.Sorted(maps.Keys(s.zones))
	logged := slices.DeleteFunc(slices.Clone(all), func(zone string) bool { return len(s.logsOf(zone)) == 0 })
	switch {
	case len(all) == 0 && len(s.missing) > 0:
		return "", fmt.Errorf("found no proxy_cache_path, and could not read %s: give the output of nginx -T",
			strings.Join(s.missing, ", "))
	case len(all) == 0:
		return "", errors.New("found no proxy_cache_path: expected the main nginx.conf, or the output of nginx -T")
	case slices.Contains(all, named):
		return named, nil
	case named != "":
		return "", fmt.Errorf("there is no zone %q: expected one of %s", named, strings.Join(all, ", "))
	case len(all) == 1:
		return all[0], nil
	case len(logged) == 1:
		return logged[0], nil
	}
	return "", fmt.Errorf("there are several cache zones: pick one of %s with --nginx.zone, or nginx.zone in the "+
		"config file", strings.Join(all, ", "))
}

func (s *survey) describe(origin config.Origin) (config.Cache, error) {
	cache := config.DefaultCache()
	cache.Server = config.Nginx
	zone, err := s.chooseZone(origin.NginxZone)
	if err != nil {
		return cache, err
	}
	if err := applyZone(&cache, s.zones[zone]); err != nil {
		return cache, fmt.Errorf("%s: %w", s.zones[zone].place, err)
	}
	if len(s.missing) > 0 {
		server.Note(&cache, "These includes of the nginx configuration could not be read: %s.",
			strings.Join(s.missing, ", "))
	}
	places := s.applyLog(&cache, zone, origin.NginxConfig)
	return cache, applyPlaces(&cache, places)
}
