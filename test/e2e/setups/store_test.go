package setups_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/test/need"
	"github.com/hitcurve/hitcurve/test/testbed"
	"github.com/hitcurve/hitcurve/test/testbed/setups"
)

var store = flag.String("store", "", "which logs in the folder of -keep to copy to testdata: plain, or plain,setup; "+
	"or plain,figures for the folder of those with the server's figures")

// TestStore makes the kept logs the ones that TestRecorded judges.
func TestStore(t *testing.T) {
	if *store == "" || *keep == "" {
		t.Skip("needs -store and -keep")
	}
	root := recordedFolder
	if strings.Contains(*store, figuresLog) {
		root = withFiguresFolder
	}
	for _, recording := range readIndex(t, *keep) {
		if isChosen(recording.Name) {
			addToIndex(t, root, storeFiles(t, root, recording))
		}
	}
}

// storeFiles returns the recording under its files' new names.
func storeFiles(t *testing.T, root string, recording setups.Recording) setups.Recording {
	from, to := filepath.Join(*keep, recording.Name), filepath.Join(root, recording.Name)
	check(t, os.RemoveAll(to))
	check(t, os.MkdirAll(to, 0o755))
	write := func(log string, text []byte) (name string) {
		name = shortName(log) + ".log.zst"
		// The command compresses better than the Go library can.
		zstd := exec.Command(need.Program(t, "zstd"), "-19", "-q", "-o", filepath.Join(to, name))
		zstd.Stdin = bytes.NewReader(text)
		check(t, zstd.Run())
		return name
	}

	stored := recording
	stored.Findings = nil // the table has them
	stored.Logs = map[string][]string{}
	for log, flags := range recording.Logs {
		if strings.Contains(*store, shortName(log)) {
			stored.Logs[write(log, testbed.ReadLog(t, filepath.Join(from, log)))] = flags
			copyConfig(t, from, to, shortName(log))
		}
	}
	stored.Figures = ""
	if root == withFiguresFolder {
		stored.Figures = write(recording.Figures, testbed.ReadLog(t, filepath.Join(from, recording.Figures)))
	}
	resized := []*string{&stored.Halved, &stored.Doubled, &stored.HalvedAfterSetup, &stored.DoubledAfterSetup}
	for _, log := range resized {
		if *log != "" {
			*log = write(*log, abridged(t, filepath.Join(from, *log), recording.SecondZone))
		}
	}
	return stored
}

func copyConfig(t *testing.T, from, to, name string) {
	files, err := os.ReadDir(from)
	check(t, err)
	for _, file := range files {
		if file.Name() == name+filepath.Ext(file.Name()) {
			config, err := os.ReadFile(filepath.Join(from, file.Name()))
			check(t, err)
			check(t, os.WriteFile(filepath.Join(to, file.Name()), config, 0o644))
		}
	}
}

// abridged keeps only what lookupsOf reads of a log, since hitcurve is never given that of a resized cache.
func abridged(t *testing.T, path, secondZone string) (text []byte) {
	for _, line := range linesOf(t, path) {
		section := "/"
		if secondZone != "" && strings.Contains(line, "/"+secondZone+"/") {
			section += secondZone + "/"
		}
		at, status := timeAndStatus(t, line)
		text = fmt.Appendf(text, "[%s] %s %s\n", at.UTC().Format(timeLayout), section, status)
	}
	return text
}
