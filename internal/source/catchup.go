package source

import (
	"fmt"
	"os"
	"slices"
	"time"
)

// listingAttempts bounds the repeats when files are renamed while they are being opened.
const listingAttempts = 5

// catchUp opens the current file, and the rotated ones that hold unread lines:
// the rest of a generation that was truncated or rotated during a restart, and
// whole generations that came and went unseen. It passes on the path's problem.
func (t *tail) catchUp(problem error) error {
	fresh := t.since.IsZero()
	isNew := problem == nil && t.current == nil
	if isNew {
		if t.current, problem = openGeneration(t.path); problem != nil {
			isNew = false
		} else if known := t.opened(t.current.info); known != nil { // renamed back meanwhile
			t.current.close()
			t.current, isNew = known, false
		} else {
			t.reading = append(t.reading, t.current)
			t.waker.replaced = true
		}
	}
	if fresh {
		if t.since = time.Now(); t.current != nil {
			t.since = t.current.info.ModTime()
		}
	}
	rotated := t.openRotated()
	// Identified last: if a copy is being made, either its original is seen, or it is complete.
	if t.current != nil {
		problem = t.identifyCurrent()
	}
	for _, g := range t.reading {
		_ = g.identify() // it stays without a head, and is tried again
	}
	if isNew && t.current != nil {
		rotated = append(rotated, candidate{generation: t.current})
	}
	t.place(rotated, fresh)
	if problem == nil {
		t.forgetMissing()
	}
	return problem
}

func (t *tail) identifyCurrent() error {
	err := t.current.identify()
	if isCompressed(t.current.head) {
		err = fmt.Errorf("%s is compressed, and cannot be followed: use hitcurve analyze, or take gzip off the access_log line", t.path)
	}
	if err != nil {
		t.reading = slices.DeleteFunc(t.reading, func(g *generation) bool { return g == t.current })
		t.current.close()
		t.current = nil
	}
	return err
}

// A candidate is an open file that may hold unread lines.
type candidate struct {
	*generation
	recent  bool // named like a rotation of the log, and written since the log was last seen
	claimed bool
}

func (t *tail) openRotated() (opened []candidate) {
	listed := listRotated(t.path)
	for range listingAttempts {
		for _, file := range listed {
			isOpen := t.opened(file.info) != nil || slices.ContainsFunc(opened, func(c candidate) bool { return os.SameFile(c.info, file.info) })
			recent := file.numbered && !file.info.ModTime().Before(t.since)
			if isOpen || !recent && !t.mayHoldMissing(file.info) {
				continue
			}
			if g, err := openGeneration(file.path); err == nil {
				if opened = append(opened, candidate{generation: g, recent: recent}); g.identifyRotated() != nil || !os.SameFile(g.info, file.info) {
					opened = opened[:len(opened)-1]
					g.close()
				}
			}
		}
		again := listRotated(t.path)
		if slices.EqualFunc(listed, again, func(a, b rotatedFile) bool { return a.path == b.path && os.SameFile(a.info, b.info) }) {
			break
		}
		listed = again
	}
	slices.SortStableFunc(opened, func(a, b candidate) int { return a.info.ModTime().Compare(b.info.ModTime()) })
	return opened
}

// mayHoldMissing spares opening years of archives: a file with unread lines was written lately.
func (t *tail) mayHoldMissing(info os.FileInfo) bool {
	return slices.ContainsFunc(t.missing, func(mark Mark) bool {
		return mark.Inode == inodeOf(info) || info.ModTime().After(t.since.Add(-time.Hour))
	})
}

// place resumes each candidate where it was left, starts it, or discards it.
func (t *tail) place(candidates []candidate, fresh bool) {
	// A file that was empty has only its inode to be known by, which may have been reused.
	for i, c := range candidates {
		wasEmpty := func(mark Mark) bool { return len(mark.Head) == 0 && mark.Inode == inodeOf(c.info) }
		candidates[i].recent = c.recent || slices.ContainsFunc(t.missing, wasEmpty) && !c.info.ModTime().Before(t.since)
	}
	// A mark goes to its own file if that still exists, and only otherwise to a copy.
	t.missing = claim(t.missing, candidates, candidate.holds)
	t.missing = claim(t.missing, candidates, func(c candidate, mark Mark) bool {
		isCopy := sameLog(c.head, mark.Head) && (c.generation != t.current || inodeOf(c.info) != mark.Inode && c.info.Size() >= mark.Offset)
		c.static = c.static || isCopy && c.generation != t.current
		return isCopy
	})
	for _, c := range candidates {
		switch {
		case c.generation == t.current:
			if !c.claimed { // it may be back after a time away
				t.finished = claim(t.finished, []candidate{c}, candidate.holds)
			}
		case !c.claimed && (!c.recent || len(c.head) == 0 || t.knows(c.head)):
			c.close()
		case !c.claimed && fresh:
			c.offset = c.info.Size()
			t.finish(c.generation)
		default:
			before := len(t.reading)
			if t.current != nil {
				before = slices.Index(t.reading, t.current)
			}
			t.reading = slices.Insert(t.reading, before, c.generation)
		}
	}
}

// claim resumes candidates from the marks that match them, and returns the other marks.
func claim(marks []Mark, candidates []candidate, matches func(candidate, Mark) bool) (left []Mark) {
	for _, mark := range marks {
		i := slices.IndexFunc(candidates, func(c candidate) bool { return !c.claimed && matches(c, mark) })
		if i < 0 {
			left = append(left, mark)
			continue
		}
		candidates[i].claimed = true
		candidates[i].resume(mark)
	}
	return left
}

func (t *tail) knows(head []byte) bool {
	return slices.ContainsFunc(t.reading, func(g *generation) bool { return sameLog(g.head, head) }) ||
		slices.ContainsFunc(t.finished, func(mark Mark) bool { return sameLog(mark.Head, head) })
}

// forgetMissing gives up on generations that are nowhere to be found. This is where lines can be lost.
func (t *tail) forgetMissing() {
	if slices.ContainsFunc(t.missing, func(mark Mark) bool { return len(mark.Head) > 0 }) {
		t.logger.Info("The log was truncated or replaced, and no copy lies beside it: any lines that were not yet read are lost", "file", t.path)
	}
	t.missing = nil
}
