package catalog

import (
	"net/http"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

const (
	// An nginx cache file holds a fixed header, the key and the origin's headers
	// (here, six short ones), and takes whole filesystem blocks.
	nginxOverhead = 560
	nginxBlock    = 4096
	// Varnish stores an object's struct and its headers (five short ones).
	varnishOverhead = 280
)

// cost returns what a body takes of the capacity.
func (c *Catalog) cost(body float32, urlLength int) float32 {
	const largest = 1 << 50
	size := int64(body)
	if size < 0 || size > largest {
		size = min(max(size, 0), largest)
	}
	switch {
	case c.settings.Objects:
		return 1
	case c.settings.Layout.Server == config.Nginx:
		return float32((size + nginxOverhead + int64(urlLength) + nginxBlock - 1) &^ (nginxBlock - 1))
	case c.settings.Layout.Server == config.Varnish:
		return float32(size + varnishOverhead)
	}
	return float32(max(size, 1))
}

// TypicalSize returns what the average object takes of the capacity.
func (c *Catalog) TypicalSize() float64 { return float64(c.cost(c.typical, 0)) }

// measure sets an access's size from the best that any line has shown. fair
// says that the key would be sampled whatever its size.
func (c *Catalog) measure(r *accesslog.Request, e *entry, a *sample.Access, fair bool) {
	wasSized := e.facts&sized != 0
	switch sent := float32(r.Bytes); {
	case wasSized && a.Storage != sample.Storable, a.Action == sample.Purge:
		// An error page says nothing of the object.
	case r.Length >= 0:
		e.body = float32(r.Length)
		e.facts |= sized
	case isWhole(r) && (!wasSized || c.prefers(sent, e.body)):
		e.body = sent
		e.facts |= sized
	case !wasSized:
		e.body = max(e.body, sent)
	}

	a.Body, a.Guessed = e.body, e.facts&sized == 0
	a.Size = c.cost(e.body, len(r.URL))
	e.peak = max(e.peak, a.Size)
	switch {
	case a.Guessed:
		a.Body = max(e.body, c.typical)
		a.Size = c.cost(a.Body, len(r.URL))
		c.lessons.guessed++
	case !wasSized && fair && a.Storage == sample.Storable:
		const memory = 4096
		c.sized = min(c.sized+1, memory)
		c.typical += (e.body - c.typical) / float32(c.sized)
	}
}

// isWhole reports whether a response should have carried the whole body.
func isWhole(r *accesslog.Request) bool {
	switch r.Status {
	case http.StatusNotModified, http.StatusPartialContent, http.StatusRequestedRangeNotSatisfiable, statusClientLeft:
		return false
	}
	return r.Bytes >= 0 && r.Method != accesslog.Head
}

const statusClientLeft = 499

// prefers reports whether one response tells the stored size better than
// another did. A short one was cut off, or compressed on its way out, except that
// Varnish stores text compressed and inflates it for some clients.
func (c *Catalog) prefers(sent, before float32) bool {
	const largestText, bestCompression = 1 << 20, 20
	small, large := min(sent, before), max(sent, before)
	if c.settings.Layout.Server == config.Varnish && large <= largestText && large <= small*bestCompression {
		return sent < before
	}
	return sent > before
}
