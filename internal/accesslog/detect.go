package accesslog

import "bytes"

// A family proposes a format for a line, or nil. A header only names the columns.
type family func(line []byte, s settings) (proposed *format, isHeader bool)

var families = map[string]family{
	"auto": detectAny, "combined": detectCombined, "json": detectJSON, "csv": detectCSV, "squid": detectSquid, "w3c": detectW3C,
}

var familyExpectations = map[string]string{
	"auto":     "the combined format, JSON, CSV, Squid or W3C; set the format to your log_format or varnishncsa -F string",
	"combined": `the combined format: a time, then "the request" and its status`,
	"json":     "a JSON object",
	"csv":      "time,key,size, or a header that names the columns, with key or url among them",
	"squid":    "Squid's native format",
	"w3c":      "a #Fields header before the first request",
}

func detectAny(line []byte, s settings) (*format, bool) {
	for _, detect := range []family{detectJSON, detectW3C, detectSquid, detectCombined, detectCSV} {
		if proposed, isHeader := detect(line, s); proposed != nil {
			return proposed, isHeader
		}
	}
	return nil, false
}

func detectJSON(line []byte, s settings) (*format, bool) {
	if !hasAt(line, blanks.run(line), "{") {
		return nil, false
	}
	return jsonFormat(s.uses), false
}

func detectW3C(line []byte, _ settings) (*format, bool) { return w3cHeader(line), true }

func detectCombined(line []byte, _ settings) (*format, bool) { return inferCombined(line), false }

func detectSquid(line []byte, _ settings) (*format, bool) {
	if !squidLine.Match(line) {
		return nil, false
	}
	return squidFormat(), false
}

func detectCSV(line []byte, s settings) (*format, bool) {
	if proposed := csvRow(line); proposed != nil {
		return proposed, false
	}
	return csvHeader(bytes.TrimLeft(line, "# "), s.roleOf), true
}

// holdsNoRequest recognises comments, and the empty rows and separator hint of spreadsheets.
func holdsNoRequest(line []byte) bool {
	return line[0] == '#' || len(bytes.Trim(line, " \t,;|\"[]\x1a")) == 0 || len(line) == len("sep=;") && hasFoldedPrefix(line, "sep=")
}
