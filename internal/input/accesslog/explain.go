package accesslog

import "slices"

// Field is one value of a line, as logged.
type Field struct {
	Name  string
	Role  string // its name under "fields" in the configuration; empty when it is not used as one
	Value string
}

// Format describes the format in use, or is empty while none is known.
func (p *Parser) Format() string {
	if p.reader == nil {
		return ""
	}
	return p.reader.format.description
}

// LastFields lists the fields of the line that Parse read last, if that gave a request.
func (p *Parser) LastFields() []Field {
	used, shown := p.reader.format, p.reader.format
	if object, isJSON := used.scanner.(*jsonScanner); isJSON { // whose other names the user may need to map
		shown = jsonFormat(func(string) bool { return true }, object.prefixed)
	}
	line := row{line: p.row.line}
	shown.scanner.scan(&line)
	fields := make([]Field, len(shown.columns))
	for i, column := range shown.columns {
		fields[i] = Field{Name: column.name, Value: string(line.value(uint8(i)))}
		if r := slices.Index(p.reader.columns[:], used.columnOf(column.name)); r > int(noRole) {
			fields[i].Role = Role(r).String()
		}
	}
	return fields
}
