package accesslog

import (
	"bytes"
	"regexp"
)

// combinedFormat matches the descriptions of the combined format with a cache status at its end.
var combinedFormat = regexp.MustCompile(`^(\$_|\$remote_addr - \$remote_user|%h %l %u) (\[\$time_local\]|%t) "(\$request|%r)" ` +
	`(\$status \$body_bytes_sent|%s %b) "(\$http_referer|%\{Referer\}i)" "(\$http_user_agent|%\{User-[aA]gent\}i)" ` +
	`(\$cache|\$upstream_cache_status|%\{Varnish:handling\}x)$`)

// combinedClock returns the state of the shortcut below, or nil where it does not apply.
func (s settings) combinedClock(f *format) *timeLayout {
	if len(s.fields)+len(s.key)+len(s.filter) > 0 || !f.escaped || !combinedFormat.MatchString(f.description) {
		return nil
	}
	return &timeLayout{verbs: localLayout}
}

// readCombined is a shortcut for the most common line of the most common format,
// a GET, at half the cost. It takes the cache status from the line's end, and so
// never looks at the user agent. What it declines goes the general way.
func (r *reader) readCombined(line []byte, request *Request, text *[]byte) bool {
	const beforeURL, afterURL = `] "GET `, ` HTTP/1.1" 200 `
	rest := line[bytes.IndexByte(line, '[')+1:]
	time, width := r.combined.parse(rest)
	if rest = rest[width:]; width == 0 || len(rest) < len(beforeURL) || string(rest[:len(beforeURL)]) != beforeURL {
		return false
	}
	rest = rest[len(beforeURL):]
	urlEnd := bytes.IndexByte(rest, '"') - len(" HTTP/1.1")
	if urlEnd <= 0 || len(rest) < urlEnd+len(afterURL) {
		return false
	}
	between := (*[len(afterURL)]byte)(rest[urlEnd:])
	status, width := leadingDigits(between[11:14], 3)
	if string(between[:6]) != " HTTP/" || between[8] == '\\' || between[10] != ' ' || width != 3 || between[14] != ' ' {
		return false
	}
	asked := target{url: rest[:urlEnd]}
	rest = rest[urlEnd+len(afterURL):]
	sent, width := leadingDigits(rest, 15)
	space := bytes.LastIndexByte(rest, ' ')
	if width == 0 || space < width+len(` "" ""`) || string(rest[width:width+2]) != ` "` || rest[space-1] != '"' {
		return false
	}
	logged := parseCacheStatus(rest[space+1:])
	if asked.url[0] != '/' {
		asked.splitHost()
	}
	if logged.dialect == otherDialect || len(asked.url) == 0 || asked.url[0] != '/' {
		return false
	}
	request.clear()
	request.Time, request.Status, request.Bytes, request.Outcome, request.Flags = time, uint16(status), sent, logged.outcome, logged.flags
	r.readKey(nil, &asked, request, text)
	return true
}
