package input_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/test/testbed"
)

// largeLog has enough objects for the shadows to sample, and a damaged line now and then.
func largeLog(lines int) []byte {
	paths := site.Catalogue{Name: "large", Objects: 500_000, Zipf: 0.8, MedianSize: 6000, Sigma: 1}.Paths(1)
	var log []byte
	seen := map[string]bool{}
	for i := range lines {
		path, status := paths(), "MISS"
		if seen[path] {
			status = "HIT"
		}
		seen[path] = true
		if i%9973 == 9972 {
			status = "damaged"
		}
		at := time.Unix(1_700_000_000+int64(i/200), 0).UTC().Format("02/Jan/2006:15:04:05 -0700")
		log = fmt.Appendf(log, "::1 - - [%s] \"GET %s HTTP/1.1\" 200 %d \"-\" \"-\" %s\n",
			at, path, site.SizeOf(path), status)
	}
	return log
}

func appendTo(t testing.TB, path string, content []byte) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	must(t, err)
	_, err = file.Write(content)
	must(t, err)
	must(t, file.Close())
}

// figures is a forecast without what differs between two sources of the same lines.
func figures(t testing.TB, cache forecast.Cache) []string {
	cache.Source, cache.Name = nil, ""
	document, err := json.MarshalIndent(cache, "", " ")
	must(t, err)
	return strings.Split(string(document), "\n")
}

func wantSame(t testing.TB, what string, got, want []string) {
	t.Helper()
	for i := range max(len(got), len(want)) {
		if i >= min(len(got), len(want)) || got[i] != want[i] {
			from := max(i-4, 0)
			t.Errorf("%s gives\n%s\nwant\n%s", what,
				strings.Join(got[from:min(i+1, len(got))], "\n"), strings.Join(want[from:min(i+1, len(want))], "\n"))
			return
		}
	}
}

// savedAt is the zero time while there is no state file.
func savedAt(stateDir string) time.Time {
	info, err := os.Stat(filepath.Join(stateDir, "default.state"))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

func TestKillsLeaveTheForecastAsItWouldHaveBeen(t *testing.T) {
	t.Parallel()
	const lines, kills = 240_000, 8
	const trickle = 200 // bytes, which is a line or two
	log := largeLog(lines)
	whole := testbed.WriteFile(t, "whole.log", string(log))
	uninterrupted := testbed.StartSidecar(t, "--capacity=256m", "--source="+whole)
	want := uninterrupted.AwaitLines(lines)
	uninterrupted.Stop()

	path, stateDir := filepath.Join(t.TempDir(), "access.log"), t.TempDir()
	args := []string{"--capacity=256m", "--source=" + path, "--state.dir=" + stateDir, "--state.interval=100ms"}
	random := rand.New(rand.NewPCG(9, 9))
	for kill := range kills {
		sidecar := testbed.StartSidecar(t, args...)
		piece := log[:len(log)/(kills-kill+1)] // ends in the middle of a line
		appendTo(t, path, piece)
		log = log[len(piece):]
		sidecar.Await("a state file", func() bool { return !savedAt(stateDir).IsZero() })
		// The kill comes at once, or up to two saves later. An idle sidecar saves nothing, so lines keep coming.
		for range random.IntN(3) {
			before := savedAt(stateDir)
			sidecar.Await("another save", func() bool {
				appendTo(t, path, log[:trickle])
				log = log[trickle:]
				return savedAt(stateDir).After(before)
			})
		}
		sidecar.Kill()
		if kill > 0 && !strings.Contains(sidecar.Output(), "Resuming") {
			t.Fatal("hitcurve started afresh")
		}
		if kill%4 == 3 {
			restOfLine := bytes.IndexByte(log, '\n') + 1
			appendTo(t, path, log[:restOfLine])
			log = log[restOfLine:]
			must(t, os.Rename(path, fmt.Sprint(path, "-202501", 10+kill)))
		}
	}
	appendTo(t, path, log)
	got := testbed.StartSidecar(t, args...).AwaitLines(lines)
	wantSame(t, "the killed sidecar", figures(t, got), figures(t, want))
}

func TestKillsLoseNoLineOfSeveralLogs(t *testing.T) {
	t.Parallel()
	const lines, kills = 120_000, 6
	dir, stateDir := t.TempDir(), t.TempDir()
	paths := []string{filepath.Join(dir, "a.log"), filepath.Join(dir, "b.log"), filepath.Join(dir, "c.log")}
	args := []string{"--capacity=256m", "--state.dir=" + stateDir, "--state.interval=100ms"}
	for _, path := range paths {
		args = append(args, "--source="+path)
	}
	log := largeLog(lines)
	want := testbed.Analyze(t, "--capacity=256m", testbed.WriteFile(t, "whole.log", string(log))).Caches[0]

	random := rand.New(rand.NewPCG(9, 9))
	write := func(lines [][]byte) {
		pieces := make([][]byte, len(paths))
		for _, line := range lines {
			i := random.IntN(1 + random.IntN(len(paths)))
			pieces[i] = append(pieces[i], line...)
		}
		for i, piece := range pieces {
			appendTo(t, paths[i], piece)
		}
	}
	kill := 0
	for part := range slices.Chunk(slices.Collect(bytes.Lines(log)), lines/kills) {
		write(part)
		before := savedAt(stateDir)
		sidecar := testbed.StartSidecar(t, args...)
		sidecar.Await("a save", func() bool { return savedAt(stateDir).After(before) })
		sidecar.Kill()
		kill++
		rotated := paths[kill%len(paths)]
		must(t, os.Rename(rotated, fmt.Sprint(rotated, "-202501", 10+kill)))
		appendTo(t, rotated, nil)
	}
	got := testbed.StartSidecar(t, args...).AwaitLines(lines)
	if got.Lines != lines || got.Requests != want.Requests || got.ResponseBytes != want.ResponseBytes {
		t.Errorf("%d lines with %+v, want %d with %+v", got.Lines, got.Requests, lines, want.Requests)
	}
}
