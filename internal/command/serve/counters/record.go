package counters

import (
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
)

// A record is what the next process must know of this one's counters. Its JSON is the file's format.
type record struct {
	Source string `json:"source"` // empty when nothing is known of an earlier run
	// Settings is the digest under which all was counted, or empty if it has changed along the way.
	Settings  string `json:"settings"`
	Published values `json:"published"`
	// Skipped is how much of each total was backlog that has not been counted.
	Skipped values `json:"skipped,omitempty"`
	// SkipBacklog says that the backlog now being read is not to be counted either.
	SkipBacklog bool `json:"skip_backlog,omitempty"`
}

func (r *record) skip(name string, amount float64) {
	if amount <= r.Skipped[name] {
		return
	}
	if r.Skipped == nil {
		r.Skipped = values{}
	}
	r.Skipped[name] = amount
}

// A recordFile keeps a record on the disk. No failure of its own stops the sidecar.
type recordFile struct {
	path   string // empty keeps nothing
	logger *slog.Logger

	unreadable bool // a file was there at the start, and gave no record
	failing    bool // the latest write failed
}

func (f *recordFile) read() record {
	if f.path == "" {
		return record{}
	}
	var saved record
	content, err := os.ReadFile(f.path)
	if err == nil {
		err = json.Unmarshal(content, &saved)
	}
	if err == nil {
		return saved
	}
	if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		f.unreadable = true
		f.logger.Warn("The record of the counters cannot be read, so they start afresh", "file", f.path, "err", err)
	}
	return record{}
}

// write reports whether the next process will not be misled by an older record.
func (f *recordFile) write(r record) bool {
	if f.path == "" {
		return true
	}
	content, err := json.Marshal(r)
	if err == nil {
		err = replaceDurably(f.path, content)
	}
	if err != nil {
		// An empty file needs no room on a full disk, and tells the next process to start from zero.
		_ = os.WriteFile(f.path, nil, 0o600)
		if !f.failing {
			f.logger.Warn("The counters cannot be recorded, so a restart may reset them", "file", f.path, "err", err)
		}
	}
	f.failing = err != nil
	return err == nil
}

// replaceDurably leaves either the old content or the new, even if the machine loses power.
func replaceDurably(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	_ = folder.Sync() // some file systems cannot sync a folder
	return folder.Close()
}
