package source

import (
	"os"
	"slices"
	"time"
)

// findGenerations opens the current file, and the rotated ones that hold unread lines:
// the rest of a generation that was truncated or rotated during a restart, and
// whole generations that came and went unseen. It passes on the path's problem.
//
// It only acts if the folder did not change while it looked. Otherwise it marks
// the tail as unsettled, and the next step tries again.
func (t *tail) findGenerations(problem error) error {
	var arrival *generation
	followed := slices.Clone(t.reading)
	since := time.Now()
	if problem == nil && t.current == nil {
		arrival, problem = openGeneration(t.path)
		if problem == nil {
			followed = append(followed, arrival)
			since = arrival.info.ModTime()
		}
	}
	fresh := t.since.IsZero()
	if !fresh {
		since = t.since
	}
	candidates, settled := t.survey(followed, since)
	if arrival != nil {
		candidates = append(candidates, candidate{generation: arrival})
		settled = settled && t.opened(arrival.info) == nil // or it was renamed back just now
	}
	t.unsettled = !settled
	if t.unsettled {
		for _, c := range candidates {
			c.close()
		}
		return problem
	}
	t.since = since
	if arrival != nil {
		t.current = arrival
		t.reading = followed
		t.waker.replaced = true
	}
	t.place(candidates, fresh)
	if problem == nil {
		t.forgetMissing()
	}
	return problem
}

// A candidate is an open file that may hold unread lines.
type candidate struct {
	*generation
	recent  bool // named like a rotation of the log, and written since the log was last seen
	claimed bool // it has been matched with a saved position
}

// survey opens the rotated files of interest, oldest first. It is settled if
// meanwhile no file was renamed, and none of those followed began anew. A copy
// with an unknown head is then complete, because its original is gone.
func (t *tail) survey(followed []*generation, since time.Time) (candidates []candidate, settled bool) {
	heads := func() (begun []bool) {
		for _, g := range followed {
			_ = g.identify() // it stays without a head, and is tried again
			begun = append(begun, len(g.head) > 0)
		}
		return begun
	}
	begun := heads()
	listed := listRotated(t.path)
	for _, file := range listed {
		recent := file.numbered && !file.info.ModTime().Before(since)
		isFollowed := slices.ContainsFunc(followed, func(g *generation) bool { return os.SameFile(g.info, file.info) })
		if isFollowed || !recent && !t.mayHoldMissing(file.info) {
			continue
		}
		if g, err := openGeneration(file.path); err == nil && g.identifyRotated() == nil {
			candidates = append(candidates, candidate{generation: g, recent: recent})
		} else if err == nil {
			g.close()
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return a.info.ModTime().Compare(b.info.ModTime()) })
	sameFile := func(a, b rotatedFile) bool { return a.path == b.path && os.SameFile(a.info, b.info) }
	return candidates, slices.EqualFunc(listed, listRotated(t.path), sameFile) &&
		slices.Equal(begun, heads()) && !slices.ContainsFunc(followed, (*generation).truncated)
}

// mayHoldMissing spares opening years of archives: a file with unread lines was written lately.
// The hour is a judgement, and allows for file times that lag or come from another machine's clock.
func (t *tail) mayHoldMissing(info os.FileInfo) bool {
	return slices.ContainsFunc(t.missing, func(mark Mark) bool {
		return mark.Inode == inodeOf(info) || info.ModTime().After(t.since.Add(-time.Hour))
	})
}

// watchEmpty keeps an eye on a rotated file that a late worker may still write to. It is not read
// as it is, since it may as well be a copy or an archive that has only just been begun.
func (t *tail) watchEmpty(g *generation) {
	isWatched := slices.ContainsFunc(t.empty, func(other *generation) bool { return os.SameFile(other.info, g.info) })
	if isWatched {
		g.close()
		return
	}
	if len(t.empty) == maxLingering {
		t.empty[0].close()
		t.empty = slices.Delete(t.empty, 0, 1)
	}
	t.empty = append(t.empty, g)
}

// releaseEmpty lets go of the watched files that have waited long enough or been written, and reports the latter.
func (t *tail) releaseEmpty() (wasWritten bool) {
	t.empty = slices.DeleteFunc(t.empty, func(g *generation) bool {
		info, err := g.file.Stat()
		if err == nil && info.Size() == 0 && time.Since(g.active) < rotatedLinger {
			return false
		}
		wasWritten = wasWritten || err == nil && info.Size() > 0
		g.close()
		return true
	})
	return wasWritten
}
