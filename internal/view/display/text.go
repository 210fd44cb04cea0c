package display

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable spells out whatever in text would not show as itself: terminal
// escapes, line breaks, direction overrides and invalid UTF-8.
func Printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, width := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError && width == 1:
			fmt.Fprintf(&out, `\x%02x`, text[0])
		case unicode.IsPrint(r):
			out.WriteRune(r)
		default:
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		text = text[width:]
	}
	return out.String()
}

// Paragraph makes text printable and breaks it into lines that fit a terminal.
// The first line starts with lead, and the others are indented to match.
func Paragraph(lead, text string) string {
	const width = 80
	var out strings.Builder
	line := lead
	indent := utf8.RuneCountInString(lead)
	for i, word := range strings.Fields(Printable(text)) {
		switch {
		case i == 0:
			line += word
		case utf8.RuneCountInString(line+" "+word) > width:
			out.WriteString(line + "\n")
			line = strings.Repeat(" ", indent) + word
		default:
			line += " " + word
		}
	}
	return out.String() + line + "\n"
}

// csvCell keeps a spreadsheet from running text as a formula.
func csvCell(text string) string {
	text = Printable(text)
	_, notNumber := strconv.ParseFloat(text, 64)
	if notNumber != nil && strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		return "'" + text
	}
	return text
}
