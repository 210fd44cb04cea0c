package nginx

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/internal/server"
)

// A plan is what a change makes of a zone's configuration. It says what should be in force in each location, and not
// yet which files that takes.
type plan struct {
	zone   *zone
	change *server.Change
	prefix string // of the variables that it defines

	maps      []string // lines for the http block
	options   []string // of the zone, each as name=value
	rules     []ruleEdit
	revisions []*revision

	defined map[string]string // the variables of the maps, by what they stand for
	counts  map[string]int    // of those of each name
}

// A revision is what changes in one caching place.
type revision struct {
	at       *place
	script   []string   // directives of the rewrite module
	before   *directive // the one of the location that the script must precede; nil if it goes last
	settings []setting
}

// A setting is all the directives of one name that a place should have in force.
type setting struct {
	name string
	// texts has the lines that each of today's directives becomes. They are nil for one that stays.
	texts [][]string
	added []string
}

func newPlan(z *zone, change *server.Change) (*plan, error) {
	p := &plan{
		zone: z, change: change, prefix: z.freePrefix(), defined: map[string]string{}, counts: map[string]int{},
	}
	p.changeZone()
	for _, at := range z.logged {
		// For how long access is granted is not a matter of hit ratio.
		if !slices.ContainsFunc(at.server.authURIs, at.answers) {
			p.revisions = append(p.revisions, &revision{at: at})
		}
	}
	// Each edit sees the conditions of those before it.
	for _, edit := range []struct {
		isWanted bool
		make     func() error
	}{
		{change.IgnoreReload, p.ignoreReloads},
		{change.Lifetime > 0, p.addLifetime},
		{change.Statuses != nil, p.keepStatuses},
		{change.DropCookies.Patterns() != nil, p.dropCookies},
		{change.DropQuery != nil || change.ExemptQuery != nil, p.dropQuery},
		{change.Lock, p.addLock},
		{change.TTL.To > 0, p.raiseTTL},
		{change.MinUses > 0, p.setMinUses},
		{change.MaxBody > 0, p.limitBodies},
	} {
		if !edit.isWanted {
			continue
		}
		if err := cmp.Or(p.checkAllIsRead(), edit.make()); err != nil {
			return nil, err
		}
	}
	p.revisions = slices.DeleteFunc(p.revisions, func(r *revision) bool { return r.script == nil && r.settings == nil })
	if p.options == nil && len(p.revisions) == 0 {
		return nil, server.Refuse("No location of the zone has a setting that this would change. ", logMayBeOlder)
	}
	return p, nil
}

const logMayBeOlder = "The log may be older than the configuration."

// freePrefix returns one that no variable has yet.
func (s *survey) freePrefix() string {
	prefix := ownName
	isTaken := func(v *variable) bool { return strings.HasPrefix(v.name, prefix+"_") }
	for i := 2; slices.ContainsFunc(s.variables.all, isTaken); i++ {
		prefix = fmt.Sprint(ownName, i)
	}
	return prefix
}

// answers goes by the prefixes of the server's locations alone.
func (p *place) answers(uri string) bool {
	var found *location
	p.server.root.walk(func(l *location) {
		isPrefix := l.pattern == nil && l.modifier != "@" && strings.HasPrefix(uri, l.path)
		if isPrefix && (found == nil || len(l.path) > len(found.path) || l.modifier == "=" && l.path == uri) {
			found = l
		}
	})
	return found == p.location
}

// checkAllIsRead refuses a configuration in which an unread file may hold anything.
func (p *plan) checkAllIsRead() error {
	for _, path := range p.zone.missing {
		if filepath.Base(path) != "mime.types" {
			return server.Refuse("The include ", path, " could not be read, so no edit is known to be safe. ",
				"Run hitcurve as a user who can read it, or give it the output of nginx -T.")
		}
	}
	return nil
}

// define adds a map, unless there is such a one already. It returns the variable with its dollar sign.
func (p *plan) define(from, name string, entries ...string) string {
	meaning := from + "\n" + strings.Join(entries, "\n")
	if p.defined[meaning] != "" {
		return p.defined[meaning]
	}
	p.counts[name]++
	if p.counts[name] > 1 {
		name += fmt.Sprint(p.counts[name])
	}
	p.defined[meaning] = "$" + p.prefix + "_" + name
	p.maps = append(p.maps, "map "+from+" "+p.defined[meaning]+" {")
	for _, entry := range entries {
		p.maps = append(p.maps, "    "+entry+";")
	}
	p.maps = append(p.maps, "}")
	return p.defined[meaning]
}

// setting returns the one of a name, to be changed.
func (r *revision) setting(name string) *setting {
	at := slices.IndexFunc(r.settings, func(s setting) bool { return s.name == name })
	if at < 0 {
		at = len(r.settings)
		r.settings = append(r.settings, setting{name: name, texts: make([][]string, len(r.at.inForce[name]))})
	}
	return &r.settings[at]
}

func (p *plan) changeZone() {
	if p.change.Inactive > 0 {
		p.options = append(p.options, "inactive="+server.FormatDuration(p.change.Inactive))
	}
	if p.change.MaxKeys > 0 {
		size := server.FormatSize(math.Ceil(p.change.MaxKeys/keysPerMiB) * (1 << 20))
		p.options = append(p.options, "keys_zone="+p.zone.name+":"+size)
	}
	if p.change.Capacity > 0 {
		p.options = append(p.options, "max_size="+server.FormatSize(p.change.Capacity))
	}
}

// raiseTTL changes a lifetime that a place has, and only for successful responses. It never gives a place one that
// has none, which would store what is not stored today.
func (p *plan) raiseTTL() error {
	for _, r := range p.revisions {
		if r.at.ttls[http.StatusOK] != float32(p.change.TTL.From.Seconds()) {
			continue
		}
		status := r.at.successStatus()
		for i, rule := range r.at.all("_cache_valid") {
			statuses := statusesIn(rule)
			if !slices.Contains(statuses, status) {
				continue
			}
			// The first rule for a status wins.
			lines := []string{fmt.Sprintf("%s %d %s;", rule.name, status, server.FormatDuration(p.change.TTL.To))}
			if len(statuses) > 1 {
				lines = append(lines, rule.text)
			}
			r.setting(rule.name).texts[i] = lines
			break
		}
	}
	return nil
}

func (p *plan) setMinUses() error {
	for _, r := range p.revisions {
		// Below min_uses the origin answers a Range itself, with bytes that these would have changed.
		err := r.at.checkLacks("ssi", "sub_filter", "subs_filter", "add_before_body", "add_after_body",
			"source_charset", "gunzip", "image_filter", "xslt_stylesheet", "body_filter_by_lua_block", "js_body_filter")
		if err := cmp.Or(err, p.checkErrorPageHasOwnKey(r.at)); err != nil {
			return err
		}
		name, uses := r.at.module+"_cache_min_uses", fmt.Sprint(p.change.MinUses)
		line := []string{name + " " + uses + ";"}
		switch today := r.at.inForce.args(name); {
		case len(today) == 0 && uses != "1":
			r.setting(name).added = line
		case len(today) > 0 && today[0] != uses:
			r.setting(name).texts[0] = line
		}
	}
	return nil
}

func (p *plan) limitBodies() error {
	tooLarge := p.define("$upstream_http_content_length", "too_large",
		"volatile", "default 0", fmt.Sprintf(`"~^[0-9]{%d,}$" 1`, server.Digits(p.change.MaxBody)))
	for _, r := range p.revisions {
		// With the first, a length is that of a slice. With the second, a copy that has grown is never replaced.
		err := cmp.Or(r.at.checkLacks("slice", r.at.module+"_cache_background_update"), r.at.checkDirectives())
		if err != nil {
			return server.Refuse(err.Error(), " By hand, give ", r.at.module,
				"_no_cache a map of $upstream_http_content_length.")
		}
		r.add(noCacheSuffix, tooLarge)
	}
	return nil
}

// checkErrorPageHasOwnKey refuses a place whose error page is looked up under the key of the page that failed. That
// counts as another use, so min_uses decides which of the two answers is stored for the URL.
func (p *plan) checkErrorPageHasOwnKey(at *place) error {
	pages := at.inForce["error_page"]
	keyHasURI := p.zone.reads(at.key.text, func(v *variable) bool { return v.is(uriVariable) })
	if len(pages) == 0 || !at.isOn(at.module+"_intercept_errors") || at.all("_cache_key") == nil || keyHasURI {
		return nil
	}
	return refuse(pages[0], "may be stored under the key of the page that failed, since the key lacks $uri")
}
