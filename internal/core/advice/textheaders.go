package advice

import (
	"fmt"
	"strings"

	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

// These describe the changes whose cause may be a header of the origin. Each names the header, the folders, and the
// value to send.

func describeTTL(c *candidate) (title, reason, risk string) {
	ttl := c.TTL
	title = fmt.Sprintf("Raise the TTL from %s to %s", durationOf(ttl.From), durationOf(ttl.To))
	reason = display.Percent(c.share) + " of requests fetch an object" + inFolders(ttl.Scope) +
		" again because its copy has expired."
	if ttl.IsOrigins {
		reason += fmt.Sprintf(" Where the origin states that TTL, have it put s-maxage=%.0f into Cache-Control, "+
			"which browsers ignore.", ttl.To.Seconds())
	}
	return title, reason, "A page that has been changed or deleted may be served in its old form for up to " +
		durationOf(ttl.To) + "."
}

func describeVary(vary server.Vary) (title, reason, risk string) {
	var headers []string
	if vary.Encoding {
		headers = append(headers, "Accept-Encoding")
	}
	if vary.Language {
		headers = append(headers, "Accept-Language")
	}
	if vary.Agent {
		headers = append(headers, "User-Agent")
	}
	title = "Normalise Vary: " + strings.Join(headers, ", ")
	reason = "The origin varies on it" + inFolders(vary.Scope) +
		", so each spelling of that header has a copy of its own"
	remedy := "the origin leave " + listOf(headers) + " out of Vary"
	if vary.Encoding {
		remedy = "the cache compress in the origin's place, and " + remedy
	}
	switch {
	case vary.ByDevice:
		return title, reason + ". The sizes show only two versions. Put the version into the cache key, " +
				"by the very rule that the origin chooses it with. Then have " + remedy + ".",
			"If the key's rule differs from the origin's, some visitors get the wrong version."
	case vary.Agent || vary.Language:
		risk = "A page that does differ by that header would be shared between visitors."
	default:
		risk = "Copies that are not compressed take more room, and the cache spends CPU on compressing them."
	}
	return title, reason + ", and one would do. Have " + remedy + ".", risk
}

func describeStatic(c *candidate) (title, reason, risk string) {
	var types []string
	for _, e := range c.extensions {
		types = append(types, e.String())
	}
	static := c.Static
	files := display.Percent(c.share) + " of requests are for " + listOf(types) + " files" + inFolders(static.Scope)
	const ifPublic = " The log does not show whether they are the same for everyone. Only if they are,"
	risk = "A file that only some visitors may see would be shared with all"
	exempt := " exempt them from the rule that passes them"
	send := fmt.Sprintf(" have the origin send Cache-Control: public, max-age=%.0f for them, and no Set-Cookie.",
		server.StaticTTL.Seconds())
	switch {
	case static.Passed && static.Refused:
		title = "Cache static files, if they are public"
		reason = files + " that pass the cache by, or " + whyRefused(static) + "." + ifPublic + exempt + ", and" + send
	case static.Refused:
		title = "Have the origin let static files be stored, if they are public"
		reason = files + " " + whyRefused(static) + "." + ifPublic + send
	default:
		cause := " that pass the cache by."
		if c.passForCookies {
			cause = " that pass the cache by because they carry a cookie."
		} else if c.alwaysPass {
			cause = ", and all of them pass the cache by. Either every visitor has a cookie, or a rule passes them."
		}
		return "Stop passing static files, if they are public", files + cause + ifPublic + exempt + ".", risk + "."
	}
	return title, reason, risk + ", and a changed one may be " + durationOf(server.StaticTTL) + " late."
}

func whyRefused(static server.Static) string {
	switch {
	case static.Private:
		return "that are not stored because the origin's Cache-Control says private or no-store, " +
			"as it must for members' files"
	case static.SetsCookie:
		return "that are not stored because they come with Set-Cookie"
	}
	return "that are not stored, as happens with Set-Cookie, with private or no-cache, or without a lifetime"
}
