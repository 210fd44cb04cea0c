package demo

import (
	"errors"
	"os"
)

// rotatingLog keeps a demo that is left running from filling the disk: past
// limit bytes, the file replaces its predecessor and a new one starts.
type rotatingLog struct {
	path    string
	limit   int
	file    *os.File
	written int
}

func (l *rotatingLog) open() (err error) {
	l.file, err = os.Create(l.path)
	l.written = 0
	return err
}

func (l *rotatingLog) Write(line []byte) (int, error) {
	if l.written >= l.limit {
		if err := errors.Join(l.file.Close(), os.Rename(l.path, l.path+".1"), l.open()); err != nil {
			return 0, err
		}
	}
	l.written += len(line)
	return l.file.Write(line)
}
