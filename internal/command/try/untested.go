package try

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/command/try/trial"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

var mismatchTexts = map[trial.Mismatch]string{
	trial.UnexplainedPass: "passed the cache for a reason that the log does not show, such as a cookie. They stay " +
		"passes, so a gain on them is missing: hitcurve setup logs the reason.",
	trial.PassThatMayEnd: "passed the cache for a reason that the log does not show. If it is an analytics cookie, " +
		"the candidate looks them up. So the gain may be higher by as much: hitcurve setup logs the reason.",
	trial.OtherStatus: "got another status from today's configuration than the log has, as with rules on the " +
		"client's address, or a log from an older configuration. They count as logged.",
	trial.OtherHandling: "were looked up, passed or answered by today's configuration where the log says otherwise. " +
		"They count as logged.",
	unasked: "were too varied to ask the servers about each. They count as logged.",
}

// untested says in sentences what the replay could not show, and what it had to guess.
func (r *replay) untested() (all []string) {
	for mismatch := trial.UnexplainedPass; mismatch <= unasked; mismatch++ {
		if share := r.tally.mismatches[mismatch] / r.tally.requests; share >= leastMove {
			all = append(all, display.Percent(share)+" of the requests "+mismatchTexts[mismatch])
		}
	}
	const notable = 0.01 // a judgement
	if drift := r.tally.drift / r.tally.requests; max(drift, -drift) >= notable {
		all = append(all, fmt.Sprintf("With today's configuration, the replay's origin ratio is %s from the log's. "+
			"The log hides something, such as a purge, a restart or a header in Vary. The error allows for that.",
			display.Points(drift)))
	}
	if r.log.Unsendable > 0 {
		all = append(all, display.Count(r.log.Unsendable)+" lines with no request to send are left out.")
	}
	return append(all, r.guesses()...)
}

func (r *replay) guesses() (all []string) {
	fields, guessed := r.log.Fields, r.trial.Guesses
	for _, lack := range []struct {
		lacks bool
		text  string
	}{
		{!fields.Has(accesslog.HasOutcome), "The log has no cache status, so today's figure is simulated too, and " +
			"only the statuses were checked against it."},
		{!fields.Has(accesslog.HasTime), "The log has no times, so nothing expires."},
		{!fields.Has(accesslog.HasCacheControl), "The log lacks the origin's headers. The origin is taken to send " +
			"none, unless the hits and misses say otherwise. hitcurve setup logs them."},
		{guessed[trial.GuessedLifetime] > 0, "Where copies last for another time than today's configuration gives " +
			"them, the origin is taken to send that max-age."},
		{r.tally.lifetimeError() >= leastMove, "In some folders, copies expire sooner than today's configuration " +
			"has them. The origin may state a lifetime, which would overrule the candidate's too. The error covers " +
			"all that moves there."},
		{guessed[trial.GuessedRefusal] > 0, "Where responses are not stored for a reason that the log does not show, " +
			"the origin is taken to send both private and a cookie."},
		{r.tally.onHashes.requests > 0, "A rule reads a request header of which the log has only a hash. It saw that " +
			"hash, so it may have decided otherwise than it would. The error covers all that moves on such requests."},
		{guessed[trial.GuessedCredentials] > 0, "Requests that got past a password are taken to have had one."},
		{guessed[trial.GuessedHost] > 0, "The log has no host, so each request went to the first server that " +
			"answers it as logged."},
		{!fields.Has(accesslog.HasCookies) && r.log.Reads["cookie"], "The log lacks the names of cookies, so " +
			"rules on them were only tried with made-up visitors."},
	} {
		if lack.lacks {
			all = append(all, lack.text)
		}
	}
	return all
}

// untestedChanges names what differs between the configurations, and was left out of both.
func untestedChanges(today, candidate *server.Contained) (all []string) {
	subjects := slices.Concat(slices.Collect(maps.Keys(today.LeftOut)), slices.Collect(maps.Keys(candidate.LeftOut)))
	slices.Sort(subjects)
	for _, subject := range slices.Compact(subjects) {
		was, is := today.LeftOut[subject], candidate.LeftOut[subject]
		switch changed := slices.Concat(prefixed("adds ", without(is, was)), prefixed("drops ", without(was, is))); {
		case subject == server.MissingIncludes || subject == server.OtherProtocols:
			all = append(all, "Left out were "+subject+": "+firstFew(slices.Concat(is, without(was, is)))+".")
		case len(changed) > 0:
			all = append(all, "The replay cannot show "+subject+", where the candidate "+firstFew(changed)+".")
		}
	}
	if slices.ContainsFunc(today.Locations, func(l server.Location) bool { return l.Locks }) &&
		!slices.ContainsFunc(candidate.Locations, func(l server.Location) bool { return l.Locks }) {
		all = append(all, "The candidate has no cache lock. The log does not show how many wait for one today.")
	}
	return all
}

func without(items, others []string) []string {
	return slices.DeleteFunc(slices.Clone(items), func(item string) bool { return slices.Contains(others, item) })
}

func prefixed(prefix string, items []string) (all []string) {
	for _, item := range items {
		all = append(all, prefix+item)
	}
	return all
}

func firstFew(items []string) string {
	const shown = 4
	items = slices.Compact(items)
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], "; "), len(items)-shown)
	}
	return strings.Join(items, "; ")
}
