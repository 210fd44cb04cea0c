package accesslog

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
	p.reader.format.scanner.scan(&p.row) // a shortcut may have read it
	fields := make([]Field, len(p.reader.format.columns))
	for i, column := range p.reader.format.columns {
		fields[i] = Field{Name: column.name, Value: string(p.row.value(uint8(i)))}
	}
	for used, column := range p.reader.columns {
		if column != emptyColumn {
			fields[column].Role = role(used).String()
		}
	}
	return fields
}
