package engine

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

const (
	missedCells = 2048 // a hundred times the first rows, so that two of them seldom share one

	// These are judgements. Beyond the first rows the list goes on with those of other folders.
	firstShown, shownOfFolder, mostShown = 20, 5, 100
)

// missedURLs finds the keys that reach the origin most, in fixed memory. Each cell holds a
// majority vote among the keys that hash to it.
type missedURLs struct {
	cells [missedCells]missedCell
	names [missedCells]*missedName // nil until a key has come twice
}

type missedCell struct {
	key    uint64
	lead   uint32
	misses uint32 // since the key took the cell

	// These hold a majority vote among the reasons that the key's lines show.
	reasons     cause.Reasons
	reasonsLead uint32
}

// count takes a request that reached the origin. One with a query that is new here counts for its path, since each
// copy that a needless parameter makes comes only once.
func (m *missedURLs) count(r *accesslog.Request) {
	mark := bytes.IndexByte(r.URL, '?')
	isKnown := m.cells[r.Key%missedCells].key == r.Key
	if mark < 0 || isKnown {
		m.vote(r.Key, r, r.URL, "")
		return
	}
	m.vote(accesslog.KeyOf(r.Scope, r.URL[:mark+1])+1, r, r.URL[:mark+1], ellipsis)
	if cell := &m.cells[r.Key%missedCells]; cell.lead > 1 {
		cell.lead--
	} else {
		*cell = missedCell{key: r.Key, lead: 1}
	}
}

func (m *missedURLs) vote(key uint64, r *accesslog.Request, url []byte, ending string) {
	cell := &m.cells[key%missedCells]
	switch {
	case cell.key == key:
		// Most keys never come twice, so the name is copied only then.
		if cell.misses < 2 {
			sample.Ensure(&m.names[key%missedCells]).set(key, r, url, ending)
		}
		cell.lead = min(cell.lead, 1<<31) + 1
		cell.misses = min(cell.misses, 1<<31) + 1
		cell.voteFor(reasonsShown(r))
	case cell.lead > 1:
		cell.lead--
	default:
		*cell = missedCell{key: key, lead: 1, misses: 1}
	}
}

func (c *missedCell) voteFor(reasons cause.Reasons) {
	switch {
	case c.reasons == reasons:
		c.reasonsLead = min(c.reasonsLead, 1<<31) + 1
	case c.reasonsLead > 0:
		c.reasonsLead--
	default:
		c.reasons, c.reasonsLead = reasons, 1
	}
}

// reasonsShown is 0 for a line that shows no more than a miss.
func reasonsShown(r *accesslog.Request) cause.Reasons {
	switch {
	case r.Clue.Is(cause.OfPassing | cause.OfNotStoring):
		return r.Clue.Reasons
	case r.Outcome == accesslog.Pass:
		return cause.ByPassing
	case r.Outcome == accesslog.Hit:
		return cause.BySlice
	case r.Outcome != accesslog.Miss:
		return cause.ByExpiry
	}
	return 0
}

func (m *missedURLs) age() {
	for i := range m.cells {
		m.cells[i].lead /= 2
		m.cells[i].misses /= 2
		m.cells[i].reasonsLead /= 2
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
	ofFolder := map[string]int{}
	for _, i := range ranked {
		name := sample.Ensure(&m.names[i])
		if len(urls) == mostShown {
			break
		}
		if len(urls) < firstShown || ofFolder[string(name.folder())] < shownOfFolder {
			urls = append(urls, m.cells[i].describe(name))
			ofFolder[string(name.folder())]++
		}
	}
	return urls
}

func (c *missedCell) describe(name *missedName) forecast.MissedURL {
	url := forecast.MissedURL{
		URL: string(name.text[:name.length]), Misses: uint64(c.misses), Folder: string(name.folder()),
		Reason: c.reasons.Kind(),
	}
	for other := range (c.reasons &^ c.reasons.First()).Each() {
		url.Or = append(url.Or, other.Kind())
	}
	return url
}
