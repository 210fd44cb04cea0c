package source

import (
	"context"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// gatherTime lets lines pile up. Waking for each would cost a hundred times more than parsing it.
	gatherTime = 50 * time.Millisecond
	// pollInterval covers what notifications miss: new files, network file systems, exhausted watches.
	pollInterval = 250 * time.Millisecond
)

// A waker waits until a file may have changed.
type waker struct {
	watcher *fsnotify.Watcher // nil when the system grants none
	events  <-chan fsnotify.Event
	errors  <-chan error
}

func newWaker() *waker {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return new(waker)
	}
	return &waker{watcher, watcher.Events, watcher.Errors}
}

// watch follows the file now at path. Its folder is not watched, because other logs there would wake it.
func (w *waker) watch(path string) {
	if w.watcher != nil {
		_ = w.watcher.Remove(path)
		_ = w.watcher.Add(path)
	}
}

func (w *waker) wait(ctx context.Context) {
	sleep(ctx, gatherTime)
	select {
	case <-w.events:
	case <-w.errors:
	case <-time.After(pollInterval - gatherTime):
	case <-ctx.Done():
	}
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
