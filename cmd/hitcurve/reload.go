package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// configPoll needs no notifications, so it sees a swapped symlink anywhere on the path.
const configPoll = 500 * time.Millisecond

// watchForReloads signals at SIGHUP, and when the file at path, if any, has changed.
func watchForReloads(ctx context.Context, path string) <-chan os.Signal {
	reloads := make(chan os.Signal, 1)
	signal.Notify(reloads, syscall.SIGHUP)
	if path == "" {
		return reloads
	}
	loaded, _ := os.Stat(path)
	go func() {
		for previous := loaded; ctx.Err() == nil; time.Sleep(configPoll) {
			// A file is left alone until it has stopped changing: half of one may be valid.
			current, err := os.Stat(path)
			hasSettled := err == nil && current.Mode().IsRegular() && isUnchanged(current, previous)
			if hasSettled && !isUnchanged(current, loaded) {
				loaded = current
				select {
				case reloads <- syscall.SIGHUP:
				default:
				}
			}
			previous = current
		}
	}()
	return reloads
}

func isUnchanged(now, before os.FileInfo) bool {
	return before != nil && os.SameFile(now, before) && now.Size() == before.Size() &&
		now.ModTime().Equal(before.ModTime())
}
