package report

import (
	"slices"
	"strings"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/view/display"
)

const indent = "  "

// text lays the forecast out for a terminal.
func text(f *forecast.Forecast) string {
	var blocks []string
	for i := range f.Caches {
		blocks = append(blocks, view{&f.Caches[i]}.blocks()...)
	}
	blocks = append(blocks, predicted(tiersTitle, tiers(f), ""), bulleted("Notes", f.Notes))
	return strings.Join(slices.DeleteFunc(blocks, func(block string) bool { return block == "" }), "\n")
}

func (v view) blocks() []string {
	figures := display.Table{Numeric: func(column int) bool { return column == 1 }}
	for _, f := range v.figures() {
		figures.Add(f.Label, f.Value, f.Detail)
	}
	blocks := []string{
		display.Paragraph("", "Cache "+v.Name+": "+v.subtitle()),
		paragraph("", v.Verdict.Text),
		figures.Text(indent),
		bulleted(findingsTitle, v.findings()),
		titled(expectedTitle, v.expected()) + paragraph(indent, v.expectedCaption()),
	}
	for _, g := range v.grids() {
		blocks = append(blocks, predicted(g.title, g.Table, g.caption))
	}
	causes := display.Table{Numeric: func(column int) bool { return column == 1 || column == 2 }}
	for _, c := range v.causes() {
		causes.Add(c.name, display.Count(c.count), display.Percent(c.share), c.remedy)
	}
	return append(blocks,
		predicted("Hit ratio by size, by the model", v.bySize(), ""),
		predicted(requiredTitle, v.required(), ""),
		titled("Misses by cause", causes),
		titled("Most-missed URLs", v.mostMissed()),
		titled("Input", v.input()),
		bulleted("Notes", v.Notes),
	)
}

func titled(title string, table display.Table) string {
	if len(table.Rows) == 0 {
		return ""
	}
	return title + "\n" + table.Text(indent)
}

// predicted is titled, for a table that may have unsettled figures.
func predicted(title string, table display.Table, caption string) string {
	return titled(title, table) + paragraph(indent, caption+legend(table))
}

func paragraph(lead, text string) string {
	if text == "" {
		return ""
	}
	return display.Paragraph(lead, text)
}

func bulleted(title string, items []string) string {
	if len(items) == 0 {
		return ""
	}
	block := title + "\n"
	for _, item := range items {
		block += paragraph(indent+"- ", item)
	}
	return block
}
