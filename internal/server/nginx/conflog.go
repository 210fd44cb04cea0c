package nginx

import (
	"cmp"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/server"
)

// defaultLog is where the packages of nginx log without an access_log directive.
var defaultLog = directive{name: "access_log", args: []string{"/var/log/nginx/access.log"}}

// An accessLog is one destination, and the caching places that write to it.
type accessLog struct {
	destination string
	format      []string // log_format's arguments after the name; nil for combined
	options     []string
	places      []place
}

func (s *survey) logsOf(zone string) (logs []accessLog) {
	for _, p := range s.placesOf(zone) {
		inForce := p.inForce["access_log"]
		if inForce == nil {
			inForce = []directive{defaultLog}
		}
		if slices.ContainsFunc(inForce, func(d directive) bool { return len(d.args) == 0 || d.args[0] == "off" }) {
			continue
		}
		for _, d := range inForce {
			i := slices.IndexFunc(logs, func(log accessLog) bool { return log.destination == d.args[0] })
			if i < 0 {
				i, logs = len(logs), append(logs, accessLog{destination: d.args[0]})
				if len(d.args) > 1 {
					logs[i].format = s.formats[d.args[1]]
					logs[i].options = d.args[2:]
				}
			}
			logs[i].places = append(logs[i].places, p)
		}
	}
	return logs
}

func (l accessLog) isConditional() bool { return option(l.options, "if") != "" }

// isFollowable rules out what cannot be read beside nginx as it is written.
func (l accessLog) isFollowable() bool {
	return !strings.Contains(l.destination, "$") && !strings.HasPrefix(l.destination, "/dev/") &&
		(!strings.HasPrefix(l.destination, "syslog:") || ownSyslog.MatchString(l.destination) &&
			!systemSyslog.MatchString(l.destination)) &&
		!slices.ContainsFunc(l.options, func(option string) bool { return strings.HasPrefix(option, "gzip") })
}

var (
	ownSyslog    = regexp.MustCompile(`server=(unix:|(localhost|127\.[\d.]+|\[::1\]):\d)`)
	systemSyslog = regexp.MustCompile(`server=(unix:/dev/log|[^,]*:514)(,|$)`)
)

// merits lists what makes a log the better choice, the weightiest first.
func (l accessLog) merits() []int {
	format := strings.Join(l.format, "")
	count := func(holds bool) int {
		if holds {
			return 1
		}
		return 0
	}
	return []int{
		count(strings.Contains(format, "upstream_cache_status")), count(l.isFollowable()), count(!l.isConditional()),
		len(l.places), strings.Count(format, "upstream_http_"),
	}
}

// applyLog picks the zone's best log, and returns the places that write to it.
func (s *survey) applyLog(cache *config.Cache, zone, configPath string) []place {
	logs := s.logsOf(zone)
	if len(logs) == 0 {
		server.Note(cache, "No location that uses the zone %s has an access_log.", zone)
		return s.placesOf(zone)
	}
	best := slices.MaxFunc(logs, func(a, b accessLog) int { return slices.Compare(a.merits(), b.merits()) })
	cache.Source = sourceOf(best.destination, configPath)
	cache.Format = formatOf(best.format)
	if !best.isFollowable() {
		server.Note(cache, "nginx logs to %s, which cannot be followed as it is: log to a plain file or to a syslog "+
			"port of its own, or set the source.", best.destination)
	}
	if best.isConditional() {
		server.Note(cache, "%s only gets the lines that meet its if= condition: the others are missing from the "+
			"predictions.", best.destination)
	}
	if unlogged := len(s.placesOf(zone)) - len(best.places); unlogged > 0 {
		server.Note(cache, "%d of the locations that use the zone %s do not log to %s: what they store is "+
			"missing from the predictions.",
			unlogged, zone, best.destination)
	}
	for other := range s.zones {
		if other != zone && slices.ContainsFunc(s.logsOf(other),
			func(log accessLog) bool { return log.destination == best.destination }) {
			server.Note(cache, "Other zones log to %s too: set a filter, so that only the requests of %s count.",
				best.destination, zone)
			break
		}
	}
	return best.places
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
	if filepath.IsAbs(destination) {
		return destination
	}
	// A relative path starts at nginx's prefix, which the configuration does not name.
	folder := filepath.Dir(configPath)
	for _, prefix := range []string{folder, filepath.Dir(folder), "/usr/share/nginx"} {
		if _, err := os.Stat(filepath.Join(prefix, destination)); err == nil {
			return filepath.Join(prefix, destination)
		}
	}
	return filepath.Join(folder, destination)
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
