package history

import "slices"

// Keep drops the oldest files until about so many lines are left, those that the sources have yet to read included.
// Of a plain file the end may stay. It reports whether anything was dropped.
func (l *Logs) Keep(lines float64) (dropped bool) {
	lines -= l.liveLines
	for i, f := range slices.Backward(l.files) {
		if f.isLive {
			continue
		}
		if f.lines() <= lines {
			lines -= f.lines()
			continue
		}
		if !f.Packed && !f.isOutdated() && lines >= 1 {
			f.offset = f.Size() - int64(lines/f.linesPerByte)
			i--
		}
		// What is older must go too, or there would be a hole. A source's own file is read nowhere else.
		older := slices.DeleteFunc(slices.Clone(l.files[:i+1]), func(f *file) bool { return !f.isLive })
		l.files = append(older, l.files[i+1:]...)
		return true
	}
	return false
}

// Files counts the files that are to be read.
func (l *Logs) Files() int { return len(l.files) }
