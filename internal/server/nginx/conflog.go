package nginx

import (
	"cmp"
	"maps"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/source"
)

// defaultLog is where the packages of nginx log without an access_log directive.
var defaultLog = directive{name: "access_log", args: []string{"/var/log/nginx/access.log"}}

// An accessLog is one destination, and the caching places that write to it.
type accessLog struct {
	directive          // the first that names it
	source    string   // as hitcurve names it
	format    []string // log_format's arguments after the name; nil for combined
	places    []*place
}

func isOff(log directive) bool { return len(log.args) == 0 || log.args[0] == "off" }

// logsInForce returns the access_log directives that a block's requests are written by.
func (in scope) logsInForce() []directive {
	inForce := in.inForce["access_log"]
	switch {
	case inForce == nil:
		return []directive{defaultLog}
	case slices.ContainsFunc(inForce, isOff):
		return nil
	}
	return inForce
}

func (s *survey) logsOf(places []*place) (logs []accessLog) {
	byDestination := map[string]int{}
	for _, p := range places {
		for _, d := range p.logsInForce() {
			i, isKnown := byDestination[d.args[0]]
			if !isKnown {
				i = len(logs)
				byDestination[d.args[0]] = i
				logs = append(logs, s.newLog(d))
			}
			if written := logs[i].places; len(written) == 0 || written[len(written)-1] != p {
				logs[i].places = append(logs[i].places, p)
			}
		}
	}
	return logs
}

func (s *survey) newLog(d directive) accessLog {
	log := accessLog{directive: d, source: sourceOf(d.args[0], s.path)}
	if len(d.args) > 1 {
		log.format = s.formats[d.args[1]]
	}
	return log
}

func (l accessLog) destination() string { return l.args[0] }

// variables returns text that has all the variables of the format.
func (l accessLog) variables() string {
	if l.format == nil {
		return "$time_local $request $status $body_bytes_sent $http_referer $http_user_agent"
	}
	return strings.Join(l.format, "")
}

func (l accessLog) hasStatus() bool { return strings.Contains(l.variables(), "upstream_cache_status") }

// hasURLs also rules out a format that cannot be read at all.
func (l accessLog) hasURLs() bool {
	_, err := accesslog.NewParser(config.Cache{Format: formatOf(l.format)}, []*accesslog.Dialect{&dialect})
	return err == nil
}

func (l accessLog) isConditional() bool { return option(l.args[1:], "if") != "" }

// isFollowable rules out what cannot be read beside nginx as it is written.
func (l accessLog) isFollowable() bool {
	to := l.destination()
	isCompressed := slices.ContainsFunc(l.args[min(2, len(l.args)):], func(option string) bool {
		return strings.HasPrefix(option, "gzip")
	})
	if strings.HasPrefix(to, "syslog:") {
		return ownSyslog.MatchString(to) && !systemSyslog.MatchString(to)
	}
	return !strings.Contains(to, "$") && !strings.HasPrefix(to, "/dev/") && !isCompressed
}

var (
	ownSyslog    = regexp.MustCompile(`server=(unix:|(localhost|127\.[\d.]+|\[::1\]):\d)`)
	systemSyslog = regexp.MustCompile(`server=(unix:/dev/log|[^,]*:514)(,|$)`)
)

// merits lists what makes a log the better choice, the weightiest first.
func (l accessLog) merits() []int {
	count := func(holds bool) int {
		if holds {
			return 1
		}
		return 0
	}
	return []int{
		count(l.hasStatus()), count(l.isFollowable()), count(!l.isConditional()), len(l.places),
		strings.Count(l.variables(), "$hashed_"), strings.Count(l.variables(), "upstream_http_"),
		strings.Count(l.variables(), "$"),
	}
}

func betterFirst(a, b accessLog) int { return slices.Compare(b.merits(), a.merits()) }

// chooseLogs takes the best log, and then the best of those that hold none of the requests taken so far.
func chooseLogs(logs []accessLog) (chosen []accessLog) {
	slices.SortStableFunc(logs, betterFirst)
	isTaken, most := map[*place]bool{}, source.MaxFollowed()
	for _, log := range logs {
		// Lines without a cache status would be predicted and not observed, which would pass for drift.
		fits := len(chosen) == 0 || log.isFollowable() && log.hasStatus() == chosen[0].hasStatus()
		overlaps := slices.ContainsFunc(log.places, func(p *place) bool { return isTaken[p] })
		if !fits || overlaps || len(chosen) == most || !log.hasURLs() {
			continue
		}
		chosen = append(chosen, log)
		for _, p := range log.places {
			isTaken[p] = true
		}
	}
	return chosen
}

// unfollowedLogs chooses among the zone's other files, so that each request is in at most one.
func (z *zone) unfollowedLogs() (logs []config.Log) {
	others := slices.DeleteFunc(z.logsOf(z.places), func(log accessLog) bool {
		isFollowed := slices.ContainsFunc(z.logs, func(l accessLog) bool { return l.source == log.source })
		isFile := !strings.HasPrefix(log.destination(), "syslog:") && !strings.HasPrefix(log.source, "/dev/")
		isExtra := slices.ContainsFunc(log.places, func(p *place) bool { return slices.Contains(z.logged, p) })
		return isFollowed || !isFile || !isExtra || log.isConditional()
	})
	for _, log := range chooseLogs(others) {
		logs = append(logs, config.Log{Source: log.source, Format: formatOf(log.format)})
	}
	return logs
}

// knownLogs lists every log of the zone, the best first, and then the formats that none of them has.
func (z *zone) knownLogs() (known []config.Log) {
	logs := z.logsOf(z.places)
	slices.SortStableFunc(logs, betterFirst)
	for _, log := range logs {
		if log.hasURLs() {
			known = append(known, config.Log{Source: log.source, Format: formatOf(log.format)})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(z.formats)) {
		format := formatOf(z.formats[name])
		if !slices.ContainsFunc(known, func(log config.Log) bool { return log.Format == format }) {
			known = append(known, config.Log{Format: format})
		}
	}
	return known
}

// asLogged returns the zone with its plainer logs as the followed ones, if the lines that are read are of those.
func (z *zone) asLogged(fields accesslog.Fields) *zone {
	const vary = "upstream_http_vary" // which the format of hitcurve setup has, and few others
	if fields.Has(accesslog.HasVary) || !z.logsAll(vary) {
		return z
	}
	plainer := *z
	plainer.bindings = new(bindings)
	plainer.logs = chooseLogs(slices.DeleteFunc(z.logsOf(z.places), func(log accessLog) bool {
		return fieldsOf(log.variables())(vary)
	}))
	if plainer.logs == nil {
		return z
	}
	return &plainer
}

// unloggedPlaces lists the places that write to none of the followed logs.
func (z *zone) unloggedPlaces() []*place {
	isLogged := map[*place]bool{}
	for _, log := range z.logs {
		for _, p := range log.places {
			isLogged[p] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(z.places), func(p *place) bool { return isLogged[p] })
}

func (z *zone) applyLogs(cache *config.Cache) {
	if len(z.logs) == 0 {
		server.Note(cache, "No location that uses the zone %s has an access_log with URLs: run hitcurve setup.", z.name)
		return
	}
	best := z.logs[0]
	cache.Source = best.source
	cache.Format = formatOf(best.format)
	for _, log := range z.logs[1:] {
		cache.OtherLogs = append(cache.OtherLogs, config.Log{Source: log.source, Format: formatOf(log.format)})
	}
	cache.UnfollowedLogs = z.unfollowedLogs()
	cache.KnownLogs = z.knownLogs()
	if !best.isFollowable() {
		server.Note(cache, "nginx logs to %s, which cannot be followed as it is. Set the source to where its lines "+
			"end up, such as a container's log or a pattern, or log to a plain file or to a syslog port of its own.",
			best.destination())
	}
	for _, log := range z.logs {
		if log.isConditional() {
			server.Note(cache, "%s only gets the lines that meet its if= condition: the others are missing from "+
				"the predictions.", log.destination())
		}
	}
	unlogged := z.unloggedPlaces()
	if len(unlogged) > 0 {
		server.Note(cache, "%d of the locations that use the zone %s, such as the one at %s, write to no log that "+
			"is followed: what they store is missing from the predictions.", len(unlogged), z.name,
			unlogged[0].block.start)
	}
	if len(unlogged) > 0 && len(z.logs) == source.MaxFollowed() {
		server.Note(cache, "Only %d of the zone's logs are followed, which is the limit: let sites share a log.",
			len(z.logs))
	}
	if z.sharesLogBlindly() {
		server.Note(cache, "Other zones log to %s too, and the log does not always show which zone a request went "+
			"to. Those count for %s as well: run hitcurve setup, or set a filter.", best.destination(), z.name)
	}
}

// HowToUnhide implements server.HiddenLog.
func (z *zone) HowToUnhide() string {
	if len(z.logs) == 0 || z.logs[0].hasStatus() {
		return ""
	}
	for _, d := range z.http.block {
		if d.name == "access_log" && !isOff(d) && z.newLog(d).hasStatus() {
			return "the block's own access_log at " + z.logs[0].start.String() + " hides the outer one at " +
				d.start.String() + ", which has the cache status. Repeat the outer line there, or run hitcurve setup"
		}
	}
	return ""
}

// sharesLogBlindly reports whether a followed log has requests of other zones that routing cannot tell apart.
func (z *zone) sharesLogBlindly() bool {
	return len(z.zones) > 1 && slices.ContainsFunc(z.logs, func(log accessLog) bool {
		known := z.knowledgeOfLog(log)
		return slices.ContainsFunc(z.placesWriting(log.source), func(p *place) bool {
			inOtherServer := p.server.fingerprint != log.places[0].server.fingerprint && !known.hasHost()
			return slices.ContainsFunc(p.zone.variables(), known.lacks) || !z.has(p) &&
				(inOtherServer || p.server.isUnsure)
		})
	})
}

func sourceOf(destination, configPath string) string {
	if options, isSyslog := strings.CutPrefix(destination, "syslog:"); isSyslog {
		server := option(strings.Split(options, ","), "server")
		if path, isUnix := strings.CutPrefix(server, "unix:"); isUnix {
			return "unixgram://" + path
		}
		if _, _, err := net.SplitHostPort(server); err != nil {
			server += ":514"
		}
		return "udp://" + server
	}
	return fromPrefix(destination, configPath)
}

// fromPrefix resolves a path. A relative one starts at nginx's prefix, which the configuration does not name.
func fromPrefix(path, configPath string) string {
	if filepath.IsAbs(path) {
		return path
	}
	folder := filepath.Dir(configPath)
	for _, prefix := range []string{folder, filepath.Dir(folder), "/usr/share/nginx"} {
		if _, err := os.Stat(filepath.Join(prefix, path)); err == nil {
			return filepath.Join(prefix, path)
		}
	}
	return filepath.Join(folder, path)
}

var quoteEscaper = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

// formatOf writes log_format's arguments back as a user would paste them.
func formatOf(args []string) string {
	if args == nil {
		return "combined"
	}
	escape := option(args[:1], "escape")
	if escape != "" {
		args = args[1:]
	}
	return "escape=" + cmp.Or(escape, "default") + " '" + quoteEscaper.Replace(strings.Join(args, "")) + "'"
}
