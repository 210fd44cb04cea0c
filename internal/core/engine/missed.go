package engine

import (
	"cmp"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

const (
	missedCells  = 2048 // a hundred times those shown, so that two of them seldom share one
	longestShown = 200  // bytes of a URL
	mostShown    = 20
)

// missedURLs finds the keys that miss most, in fixed memory. Each cell holds a
// majority vote among the keys that hash to it.
type missedURLs struct {
	cells [missedCells]missedCell
	names [missedCells]missedName
}

type missedCell struct {
	key    uint64
	lead   uint32
	misses uint32 // since the key took the cell
}

type missedName struct {
	length uint8
	text   [longestShown]byte
}

func (m *missedURLs) count(r *accesslog.Request) {
	cell := &m.cells[r.Key%missedCells]
	switch {
	case cell.key == r.Key:
		// Most keys never come twice, so the name is copied only then.
		if cell.misses < 2 {
			m.names[r.Key%missedCells].set(r)
		}
		cell.lead = min(cell.lead, 1<<31) + 1
		cell.misses = min(cell.misses, 1<<31) + 1
	case cell.lead > 1:
		cell.lead--
	default:
		*cell = missedCell{r.Key, 1, 1}
	}
}

func (n *missedName) set(r *accesslog.Request) {
	const ellipsis = "…"
	length := 0
	if r.Scope != 0 {
		length = copy(n.text[:], r.Host)
	}
	copied := copy(n.text[length:], r.URL)
	if copied < len(r.URL) {
		copy(n.text[longestShown-len(ellipsis):], ellipsis)
	}
	n.length = uint8(length + copied)
}

func (m *missedURLs) age() {
	for i := range m.cells {
		m.cells[i].lead /= 2
		m.cells[i].misses /= 2
	}
}

func (m *missedURLs) top() []forecast.MissedURL {
	var ranked []int
	for i := range m.cells {
		if m.cells[i].misses >= 2 {
			ranked = append(ranked, i)
		}
	}
	slices.SortStableFunc(ranked, func(a, b int) int { return cmp.Compare(m.cells[b].misses, m.cells[a].misses) })
	var urls []forecast.MissedURL
	for _, i := range ranked[:min(len(ranked), mostShown)] {
		name := &m.names[i]
		urls = append(urls, forecast.MissedURL{URL: string(name.text[:name.length]), Misses: uint64(m.cells[i].misses)})
	}
	return urls
}
