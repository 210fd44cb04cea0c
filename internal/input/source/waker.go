package source

import (
	"context"
	"time"

	"github.com/fsnotify/fsnotify"
)

// These are judgements, which trade a delay that no scrape notices for CPU time.
const (
	// gatherTime lets lines pile up. Waking for each would cost a hundred times more than parsing it.
	gatherTime = 50 * time.Millisecond
	// pollInterval covers what notifications miss: new files, network file systems, exhausted watches.
	pollInterval = 250 * time.Millisecond
)

// A waker waits until a file may have changed. It watches the file and not
// its folder, where other logs would wake it.
type waker struct {
	watcher  *fsnotify.Watcher // nil until needed, or while the system grants none
	events   <-chan fsnotify.Event
	failures <-chan error
	replaced bool // another file is at the path now
}

func (w *waker) wait(ctx context.Context, path string) {
	if w.replaced {
		w.watch(path)
	}
	sleep(ctx, gatherTime)
	select {
	case <-w.events:
	case <-w.failures: //nolint:errcheck // an overflow of events is one more reason to look
	case <-time.After(pollInterval - gatherTime):
	case <-ctx.Done():
	}
}

func (w *waker) watch(path string) {
	w.replaced = false
	if w.watcher == nil {
		watcher, err := fsnotify.NewWatcher()
		if err != nil {
			return
		}
		w.watcher = watcher
		w.events = watcher.Events
		w.failures = watcher.Errors
	}
	_ = w.watcher.Remove(path)
	_ = w.watcher.Add(path)
}

func (w *waker) close() error {
	if w.watcher == nil {
		return nil
	}
	return w.watcher.Close()
}

func sleep(ctx context.Context, duration time.Duration) {
	select {
	case <-time.After(duration):
	case <-ctx.Done():
	}
}
