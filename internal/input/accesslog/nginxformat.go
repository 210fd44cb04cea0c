package accesslog

import (
	"errors"
	"regexp"
	"strings"

	"github.com/hitcurve/hitcurve/config"
)

var (
	nginxVariable = regexp.MustCompile(`\$(?:\{(\w+)\}|(\w+))`)
	// A path with its query is one value, however it is spelt.
	nginxWholeURL  = regexp.MustCompile(`\$\{?(?:document_)?uri\}?\$\{?is_args\}?\$(?:\{(?:args|query_string)\}|(?:args|query_string)\b)`)
	nginxDirective = regexp.MustCompile(`^(?:(?:log_format\s+)?[\w.-]+\s+)?(?:escape=(\w+)\s+)?(['"](?s:.*))$`)
	nginxBareValue = regexp.MustCompile(`^log_format\s+\S+\s+(?:escape=(\w+)\s+)?([^'"\s]\S*?)\s*;?$`)
	nginxEscape    = regexp.MustCompile(`^escape=(\w+)\s+`)
	nginxString    = regexp.MustCompile(`^(?s)(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")(?:\s*;\s*(?:#.*)?$|(?:\s|#[^\n]*)+|$)`)
	nginxFamilies  = regexp.MustCompile(`^(http|sent_http|upstream|request|remote|server|content|date|ssl|arg|cookie)_`)
	nginxUnescaper = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\'`, `'`, `\t`, "\t", `\r`, "\r", `\n`, "\n")
)

// nginxShapes narrows the variables that have no role, which helps to find their neighbours.
var nginxShapes = map[string]shape{
	"remote_addr": hostShape, "realip_remote_addr": hostShape, "server_addr": hostShape, "proxy_host": hostShape, "hostname": hostShape,
	"remote_port": countShape, "server_port": countShape, "request_length": countShape, "connection": countShape,
	"connection_requests": countShape, "pid": countShape, "request_time": decimalShape, "gzip_ratio": decimalShape,
	"scheme": schemeShape, "server_protocol": wordShape, "ssl_protocol": wordShape, "ssl_cipher": wordShape, "request_id": wordShape,
	"upstream_cache_status": cacheShape, "cache": cacheShape, "server_name": textShape,
}

var nginxTimes = map[string]string{"time_local": localLayout, "time_iso8601": isoLayout, "msec": epochLayout}

// nginxFormat compiles a log_format, given as the directive or as any part of it.
func nginxFormat(pasted string) (*format, error) {
	text, escape, err := unwrapLogFormat(strings.TrimSpace(pasted))
	if err != nil {
		return nil, err
	}
	compiled, err := nginxPattern(text).compile(escape != "none")
	if err == nil {
		compiled.server = config.Nginx
		compiled.dashedQuery = escape != "none" && escape != "json" && nginxWholeURL.MatchString(text)
	}
	return compiled, err
}

func nginxPattern(text string) *pattern {
	text = nginxWholeURL.ReplaceAllLiteralString(text, "${url}")
	parsed := new(pattern)
	for {
		at := nginxVariable.FindStringSubmatchIndex(text)
		if at == nil {
			parsed.addLiteral(text)
			return parsed
		}
		parsed.addLiteral(text[:at[0]])
		parsed.pieces = append(parsed.pieces, nginxPiece(strings.ToLower(strings.Trim(text[at[0]:at[1]], "${}"))))
		text = text[at[1]:]
	}
}

func nginxPiece(variable string) piece {
	p := piece{column: columnNamed("$" + variable)}
	narrowed, isNarrowed := nginxShapes[variable]
	p.isUsers = !isNarrowed && !nginxFamilies.MatchString(variable)
	switch {
	case nginxTimes[variable] != "":
		p.shape, p.layout = timeShape, &timeLayout{verbs: nginxTimes[variable]}
	case isNarrowed:
		p.shape = narrowed
	case strings.HasPrefix(variable, "upstream_"):
		p.shape = listShape
	default:
		p.shape = roleShapes[p.role]
	}
	return p
}

// unwrapLogFormat removes the directive, the name and the quotes, where they are present.
func unwrapLogFormat(pasted string) (text, escape string, err error) {
	if parts := nginxDirective.FindStringSubmatch(pasted); parts != nil {
		// A bare format may begin with a quote of its own, as in "$request" $status.
		marked := len(parts[2]) < len(pasted) || strings.HasSuffix(pasted, ";") || pasted[0] == '\''
		joined, count := joinStrings(parts[2])
		if count > 0 && (marked || count == 1) {
			return joined, parts[1], nil
		}
	}
	if parts := nginxBareValue.FindStringSubmatch(pasted); parts != nil {
		return nginxUnescaper.Replace(parts[2]), parts[1], nil
	}
	if strings.HasPrefix(pasted, "log_format") {
		return "", "", errors.New("expected one log_format directive, with its name and with every quote closed")
	}
	if parts := nginxEscape.FindStringSubmatch(pasted); parts != nil {
		pasted, escape = pasted[len(parts[0]):], parts[1]
	}
	if strings.Contains(pasted, "\n") {
		return "", "", errors.New("the format has a line break outside quotes: paste it with its quotes, or on one line")
	}
	return nginxUnescaper.Replace(pasted), escape, nil
}

// joinStrings concatenates quoted strings as nginx does. The count is 0 when text holds anything else.
func joinStrings(text string) (joined string, count int) {
	for ; text != ""; count++ {
		parts := nginxString.FindStringSubmatch(text)
		if parts == nil {
			return "", 0
		}
		joined += nginxUnescaper.Replace(parts[1] + parts[2])
		text = text[len(parts[0]):]
	}
	return joined, count
}
