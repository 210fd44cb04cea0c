// Package server says what hitcurve asks of a kind of cache server. Each answer
// lives in that server's own folder, and package profiles lists them.
package server

import (
	"fmt"
	"strings"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/catalog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// Profile is all that is known of one server. It is asked when settings or a
// log's layout change; what runs for each line is in the values that it returns.
type Profile interface {
	Settings
	Behaviour

	// Dialect is how the server writes its log.
	Dialect() *accesslog.Dialect
}

// Settings is how a server is described to hitcurve.
type Settings interface {
	Name() config.Server
	// Flags lists the command-line flags for the server's settings.
	Flags() []Flag
	// Discover describes a cache from the server's own configuration. It reports
	// false if origin points at another server's.
	Discover(origin config.Origin) (cache config.Cache, found bool, err error)
	// Describe lists a cache's settings for people to read.
	Describe(cache *config.Cache) []Setting
	// Combine adjusts the settings of one cache that stands for several together.
	Combine(whole *config.Cache, parts []config.Cache)
	// SetsTTL reports whether the settings give a lifetime of their own.
	SetsTTL(cache *config.Cache) bool
	// Setup says what to change in the server, so that its log leaves nothing to guess.
	Setup(cache *config.Cache) (Setup, error)
	// Meter returns what asks the running server for its holdings, or nil.
	Meter(cache *config.Cache) *Meter
	// Advice says what can be changed in the server, and writes the lines for it.
	Advice(cache *config.Cache) Editor
}

// Behaviour is what a server does with requests.
type Behaviour interface {
	// Rules are its admission and eviction, in the terms of shadows and models.
	Rules(cache *config.Cache) sample.Rules
	// Storage is what an object costs, whether it is stored, and for how long.
	Storage(cache *config.Cache) catalog.Server
	// Notes says in sentences what the twin assumes, and what might puzzle.
	Notes(run *Run) []string
	// BlindSpots lists what can mislead about other sizes, even without any drift: what the log hides, and what
	// shows that it was written under other settings.
	BlindSpots(run *Run) []forecast.Finding
	// Diagnose refines a finding that the outcomes alone have given. Where the
	// server's settings or the log's gaps point to one cause, it names that and
	// its fix; otherwise it returns the finding as it is.
	Diagnose(run *Run, symptom Symptom) forecast.Finding
	// Suspect says what in the settings can account for a cause, beyond the clues of single lines. For
	// Unexplained it lists the reasons that only the configuration could rule out.
	Suspect(run *Run, why cause.Cause) cause.Draft
}

// Run is what a profile needs to know to comment on a forecast.
type Run struct {
	Cache    *config.Cache
	Fields   accesslog.Fields
	Guesses  catalog.Guesses
	Holdings *Holdings // nil unless the server has been asked
	// Fetched is what the cache fetched over Seconds, in multiples of its capacity; 0 if that is not known.
	Fetched, Seconds float64
	// Bypassed is the share of all requests that the log marks as a decision against the cache.
	Bypassed float64
}

// Symptom is a gap between a cache and its twin, as far as the outcomes explain it.
type Symptom struct {
	forecast.Finding
	// IsNew says that the cache used to be free of it, so that no standing setting is to blame.
	IsNew bool
	// Ways is about how many copies a split object has; 0 if that is not known.
	Ways float64
	// FollowsAgent says that the copies go with the user agent.
	FollowsAgent bool
	// HardlyVaries says that few of the lost hits name a header in Vary that is not logged.
	HardlyVaries bool
	// Room is the size that the cache behaves like, over the declared one; 0 if that is not known.
	Room float64
	// Fill is all the objects that the log has shown, over the declared size; 0 if that is not known.
	Fill float64
	// OutlivesInactive says that the twin has room to spare, and drops objects by an inactive that was only assumed.
	OutlivesInactive bool
}

// OtherConfig is the finding for a log that contradicts the server's configuration, as a clause says.
func OtherConfig(contradiction string) forecast.Finding {
	return forecast.Finding{
		Kind: forecast.OtherConfig,
		Text: "The log, or a part of it, was written under another configuration: " + contradiction + ".",
		Fix:  "Reload the server if it does not run this one yet, and go by the lines that it writes from then on.",
	}
}

// Flag is a command-line flag that stands for a key of the config file.
type Flag struct {
	Name, Key string
	// Placeholder is empty for a switch, and has a comma for a list.
	Placeholder string
	Help        string
}

// FlagsOf returns a function that names a flag after a key in a server's part of the config file.
func FlagsOf(server config.Server) func(key, placeholder, help string) Flag {
	return func(key, placeholder, help string) Flag {
		key = string(server) + "." + key
		return Flag{Name: strings.ReplaceAll(key, "_", "-"), Key: "cache." + key, Placeholder: placeholder, Help: help}
	}
}

// Setting is one row of a description.
type Setting struct{ Name, Value string }

// HiddenLog is what a cache's Discovered may know: that the server has a better log, which the cache's requests miss.
type HiddenLog interface {
	// HowToUnhide returns the remedy as a clause, or "" if no log is hidden.
	HowToUnhide() string
}

// RemedyFor says how to get a fact into a cache's log, as a clause, where its server's configuration knows better
// than to add a variable. Otherwise it returns "".
func RemedyFor(cache *config.Cache, fact accesslog.Fields) string {
	if hidden, knows := cache.Discovered.(HiddenLog); knows && fact == accesslog.HasOutcome {
		return hidden.HowToUnhide()
	}
	return ""
}

// Note records what was assumed in reading a server's own configuration.
func Note(cache *config.Cache, format string, values ...any) {
	cache.Notes = append(cache.Notes, fmt.Sprintf(format, values...))
}
