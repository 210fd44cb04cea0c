package source

import "slices"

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
		// At the log's own path, a copy is another file that is long enough. The same inode was truncated.
		replacesOriginal := inodeOf(c.info) != mark.Inode && c.info.Size() >= mark.Offset
		isCopy := sameLog(c.head, mark.Head) && (c.generation != t.current || replacesOriginal)
		c.static = c.static || isCopy && c.generation != t.current
		return isCopy
	})
	for _, c := range candidates {
		switch {
		case c.generation == t.current:
			if !c.claimed { // it may be back after a time away
				t.finished = claim(t.finished, []candidate{c}, candidate.holds)
			}
		case !c.claimed && c.recent && len(c.head) == 0 && !fresh:
			t.watchEmpty(c.generation)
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
		t.logger.Info("The log was truncated or replaced, and no copy lies beside it: "+
			"any lines that were not yet read are lost", "file", t.path)
	}
	t.missing = nil
}
