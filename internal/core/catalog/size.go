package catalog

import (
	"net/http"

	"github.com/hitcurve/hitcurve/internal/core/evidence"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// cost returns what a body takes of the capacity.
func (c *Catalog) cost(body float32, urlLength int) float32 {
	if c.settings.Objects {
		return 1
	}
	const largest = 1 << 50 // more than any logged size, and far from overflowing
	cost := &c.settings.Server.Cost
	size := min(max(int64(body), 0), largest) + cost.Overhead
	if cost.StoresURL {
		size += int64(urlLength)
	}
	return float32(max((size+cost.Block-1)&^(cost.Block-1), 1))
}

// TypicalSize returns what the average object takes of the capacity.
func (c *Catalog) TypicalSize() float64 { return float64(c.cost(c.meanBody, 0)) }

// measure sets an access's size from the best that any line has shown. unbiased
// says that the key would be sampled whatever its size.
func (c *Catalog) measure(r *accesslog.Request, e *entry, a *sample.Access, unbiased bool) {
	wasSized := e.Facts.Has(evidence.Sized)
	sent := float32(r.Bytes)
	switch {
	case wasSized && a.Storage != sample.Storable, a.Action == sample.Purge:
		// An error page says nothing of the object.
	case r.Length >= 0:
		e.body = float32(r.Length)
		e.Facts |= evidence.Sized
	case isWhole(r) && (!wasSized || c.isCloserToStored(sent, e.body)):
		e.body = sent
		e.Facts |= evidence.Sized
	case !wasSized:
		e.body = max(e.body, sent)
	}

	a.Body = e.body
	a.Guessed = !e.Facts.Has(evidence.Sized)
	a.Size = c.cost(e.body, len(r.URL))
	e.largestCost = max(e.largestCost, a.Size)
	switch {
	case a.Guessed:
		a.Body = max(e.body, c.meanBody)
		a.Size = c.cost(a.Body, len(r.URL))
		c.counts.unsized++
	case !wasSized && unbiased && a.Storage == sample.Storable:
		const memory = 4096 // bodies: enough for a mean within a few percent under lognormal sizes
		c.bodiesInMean = min(c.bodiesInMean+1, memory)
		c.meanBody += (e.body - c.meanBody) / float32(c.bodiesInMean)
	}
}

// isWhole reports whether a response should have carried the whole body.
func isWhole(r *accesslog.Request) bool {
	return r.Bytes >= 0 && r.Method != accesslog.Head && !isPartial(int(r.Status)) &&
		r.Status != accesslog.StatusClientLeft
}

// isPartial reports whether a status answers a condition or a range, and so hides the object's own.
func isPartial(status int) bool {
	return status == http.StatusNotModified || status == http.StatusPartialContent ||
		status == http.StatusRequestedRangeNotSatisfiable
}

// isCloserToStored reports whether one response tells the stored size better than
// an earlier one did. The shorter was cut off, or compressed on its way out,
// unless the server stores text compressed.
func (c *Catalog) isCloserToStored(sent, before float32) bool {
	// Judgements: few pages or scripts are larger, and gzip seldom shrinks one more.
	const largestText, bestCompression = 1 << 20, 20
	small, large := min(sent, before), max(sent, before)
	if c.settings.Server.StoresCompressed && large <= largestText && large <= small*bestCompression {
		return sent < before
	}
	return sent > before
}
