package accesslog

import (
	"bytes"
	"cmp"

	"github.com/hitcurve/hitcurve/config"
)

// serverOf is the server to assume before a cache status tells it.
func (p *Parser) serverOf(f *format) config.Server {
	if server := cmp.Or(p.cache.Server, f.server, p.told); server != "" {
		return server
	}
	switch {
	case f.inferred && bytes.Contains(p.row.line, []byte(`"GET http://`)): // as only varnishncsa writes it
		return config.Varnish
	case f.bestColumn(cacheRole, p.settings) != emptyColumn:
		return config.Nginx
	}
	return config.Generic
}

// tellServer takes the server from the scanned row's cache status, and reports whether it had one.
func (p *Parser) tellServer() bool {
	if p.told = p.reader.teller(&p.row); p.told == "" {
		return false
	}
	return p.rebuild() == nil
}

// teller returns the server whose cache status the row shows, if any.
func (r *reader) teller(row *row) config.Server {
	status := parseCacheStatus(r.value(row, cacheRole))
	if status.outcome == Unlogged || status.dialect == anyDialect {
		return ""
	}
	// CDNs borrow the words of both servers.
	switch canonical(r.format.columns[r.columns[cacheRole]].name) {
	case "cachestate", "cachecachestatus", "responsecache", "xedgeresulttype":
		return config.Generic
	}
	return dialectServers[status.dialect]
}

// rebuild makes the reader anew, after its format or the server has changed.
func (p *Parser) rebuild() error {
	rebuilt, err := p.settings.newReader(p.reader.format, p.serverOf(p.reader.format))
	if err == nil {
		p.reader = rebuilt
		p.noteLesson()
	}
	return err
}
