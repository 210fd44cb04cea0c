// Package page renders a report as one self-contained HTML document. Every
// string given to it is shown as text.
package page

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // the template, style and script below
	"encoding/base64"
	"html/template"
	"io"

	"github.com/hitcurve/hitcurve/internal/view/display"
)

// Page is a document.
type Page struct {
	Title    string
	Live     bool // served by the sidecar, from which it reloads itself
	Sections []Section
}

// Section is one subject, such as a cache.
type Section struct {
	Heading, Subtitle string
	Verdict           string   // the conclusion, in a sentence or two
	Warnings          []string // what needs attention now
	Figures           []Figure
	Panels            []Panel
}

// Figure is a headline number.
type Figure struct{ Label, Value, Detail string }

// Panel is a titled box. One with nothing but a title and a caption is left out.
type Panel struct {
	Title, Caption string
	Wide           bool // takes a whole row
	Chart          Chart
	Bars           []Bar
	Table          display.Table
	List           []string
}

// Empty reports whether the panel has nothing to show.
func (p Panel) Empty() bool {
	return p.Chart.empty() && len(p.Bars) == 0 && len(p.Table.Rows) == 0 && len(p.List) == 0
}

// Bar is a part of a whole.
type Bar struct {
	Label, Detail string
	Share         float64 // from 0 to 1
}

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	style string
	//go:embed page.js
	script string

	document = template.Must(template.New("page").Funcs(template.FuncMap{
		"text":    display.Printable,
		"percent": display.Percent,
		"plot":    newPlot,
		"policy":  ContentSecurityPolicy,
		"style":   func() template.CSS { return template.CSS(style) },
		"script":  func() template.JS { return template.JS(script) },
	}).Parse(markup))
)

// ContentSecurityPolicy admits the page's own style and script, and nothing
// else. The document carries it too, so that it holds in a saved file.
func ContentSecurityPolicy() string {
	return "default-src 'none'; style-src " + hashSource(style) + "; script-src " + hashSource(script) +
		"; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'"
}

func hashSource(content string) string {
	sum := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// Write writes the whole document, or nothing if it cannot be rendered.
func (p Page) Write(w io.Writer) error {
	var out bytes.Buffer
	if err := document.Execute(&out, p); err != nil {
		return err
	}
	_, err := out.WriteTo(w)
	return err
}
