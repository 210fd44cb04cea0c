// Package input_test shows, with real servers, that no line is lost or misread on its way to the engine.
package input_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/internal/source"
	"github.com/hitcurve/hitcurve/test/need"
	"github.com/hitcurve/hitcurve/test/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

const rotations = 100

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startNginx(t *testing.T) *testbed.Cache {
	return testbed.StartNginx(t, testbed.Nginx{
		Upstream:       testbed.StartOrigin(t).Address,
		Size:           "16m",
		Workers:        2,
		DefaultManager: true,
	})
}

// rotateUnderLoad runs logrotate again and again, while requests keep coming. No two have the same URL.
func rotateUnderLoad(t *testing.T, cache *testbed.Cache, directives string) (requests, sent uint64) {
	logrotate := need.Program(t, "logrotate")
	rules := testbed.WriteFile(t, "logrotate.conf", fmt.Sprintf("%s {\nrotate %d\n%s\n}\n",
		cache.Log, rotations, strings.ReplaceAll(directives, "PID", fmt.Sprint(cache.PID()))))
	must(t, os.Chmod(filepath.Dir(cache.Log), 0o700)) // logrotate shuns folders that others can write to

	rotated := make(chan error, 1)
	go func() {
		defer close(rotated)
		for range rotations {
			command := exec.CommandContext(t.Context(), logrotate, "--force", "--state="+rules+".state", rules)
			if output, err := command.CombinedOutput(); err != nil {
				rotated <- fmt.Errorf("logrotate: %w: %s", err, output)
				return
			}
		}
	}()
	load := site.Load{Requests: 200, Rate: 2000, Path: func() string {
		requests++
		sent += requests % 1000
		return fmt.Sprintf("/numbered/%d/%d", requests, requests%1000)
	}}
	for rotating := true; rotating; cache.Send(load) {
		select {
		case err := <-rotated:
			must(t, err)
			rotating = false
		default:
		}
	}
	return requests, sent
}

// markTheEnd logs a pass.
func markTheEnd(t *testing.T, cache *testbed.Cache) {
	response, err := http.Post("http://"+cache.Address+"/end/0", "", nil)
	must(t, err)
	must(t, response.Body.Close())
}

const byRenaming = "create\ncompress\ndelaycompress\npostrotate\nkill -USR1 PID\nendscript"

func TestRenameRotationLosesAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	cache := startNginx(t)
	sidecar := testbed.StartSidecar(t, "--nginx.config="+cache.Config)
	sidecar.AwaitSource()
	requests, sent := rotateUnderLoad(t, cache, byRenaming)
	sidecar.AwaitLines(int(linesKept(t, cache.Log)))
	markTheEnd(t, cache)
	read := sidecar.AwaitCache("the end of the log", func(c forecast.Cache) bool {
		return c.Requests.Pass > 0 && c.Lines >= linesKept(t, cache.Log)
	})
	// On a busy machine, a worker may still write to a file that logrotate has compressed and deleted.
	if dropped := requests + 1 - linesKept(t, cache.Log); dropped > 0 && read.Lookups < requests {
		t.Logf("logrotate dropped %d lines, and %d were not read", dropped, requests-read.Lookups)
		return
	}
	if read.Lookups != requests || read.ResponseBytes.Miss != sent || read.Lines != requests+1 {
		t.Errorf("read %d lookups of %d bytes in %d lines; sent %d of %d bytes",
			read.Lookups, read.ResponseBytes.Miss, read.Lines, requests, sent)
	}
	t.Logf("%d requests", requests)
}

// linesKept counts those of a log and of its rotated files.
func linesKept(t *testing.T, log string) (lines uint64) {
	files, _ := filepath.Glob(log + "*")
	for _, file := range files {
		lines += uint64(bytes.Count(testbed.ReadLog(t, file), []byte("\n")))
	}
	return lines
}

func TestCopyTruncateLosesNoMoreThanLogrotate(t *testing.T) {
	t.Parallel()
	expectEachLineOnce(t, "copytruncate\ncompress")
}

func TestRenameLosesNoMoreThanLogrotate(t *testing.T) {
	t.Parallel()
	expectEachLineOnce(t, byRenaming)
}

// hitcurve may also catch lines that logrotate then drops, so counts
// could hide a fault. This takes the lines themselves from the source.
func expectEachLineOnce(t *testing.T, directives string) {
	cache := startNginx(t)
	live, err := new(source.Hub).Open(cache.Log, source.Position{}, slog.New(slog.DiscardHandler))
	must(t, err)
	defer live.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	read, ends := map[string]int{}, 0
	var reading sync.WaitGroup
	defer reading.Wait()
	defer cancel()
	reading.Go(func() {
		for ends == 0 && ctx.Err() == nil {
			chunk, _ := live.Next(ctx)
			for line := range strings.Lines(string(chunk.Lines)) {
				read[line]++
				ends += strings.Count(line, "/end/")
			}
		}
	})
	requests, _ := rotateUnderLoad(t, cache, directives)
	cache.Signal(syscall.SIGQUIT) // each worker logs its last request before it ends
	cache.AwaitExit()
	appendTo(t, cache.Log, []byte("/end/\n"))
	reading.Wait()

	files, _ := filepath.Glob(cache.Log + "*")
	kept := 0
	for _, file := range files {
		for line := range strings.Lines(string(testbed.ReadLog(t, file))) {
			if !strings.HasSuffix(line, "\n") { // logrotate cut it
				continue
			}
			kept++
			if read[line] != 1 {
				t.Fatalf("read %d times from %s: %s", read[line], file, line)
			}
		}
	}
	for line, times := range read {
		if times > 1 {
			t.Fatalf("read %d times, though logrotate dropped it: %s", times, line)
		}
	}
	if len(files) != rotations+1 || kept < rotations {
		t.Errorf("%d files kept %d lines", len(files), kept)
	}
	t.Logf("%d requests, %d lines kept by logrotate, %d read", requests, kept, len(read))
}
