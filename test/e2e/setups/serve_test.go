package setups_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hitcurve/hitcurve/test/need"
	"github.com/hitcurve/hitcurve/test/plausible"
	"github.com/hitcurve/hitcurve/test/testbed"
)

// A referenceRun is a log in a folder, and the flags to read it with there.
type referenceRun struct {
	name, dir, log string
	flags          []string
}

func setupRuns(t *testing.T) (runs []referenceRun) {
	root := need.Data(t, "setups")
	for _, recording := range readIndex(t, root) {
		for _, log := range slices.Sorted(maps.Keys(recording.Logs)) {
			runs = append(runs, referenceRun{
				name: recording.Name + "/" + log, dir: filepath.Join(root, recording.Name), log: log,
				flags: recording.Logs[log],
			})
		}
	}
	return runs
}

func caseRuns(t *testing.T) (runs []referenceRun) {
	root := need.Data(t, "cases")
	index, err := os.ReadFile(filepath.Join(root, "index.json"))
	check(t, err)
	var cases []struct {
		Name string     `json:"name"`
		Runs [][]string `json:"runs"`
	}
	check(t, json.Unmarshal(index, &cases))
	for _, c := range cases {
		for _, args := range c.Runs {
			last := len(args) - 1
			runs = append(runs, referenceRun{
				name: c.Name + "/" + args[last], dir: filepath.Join(root, c.Name), log: args[last], flags: args[:last],
			})
		}
	}
	return runs
}

// TestReference does this for the set-ups.
func TestReportsOnFaultsAgreeWithThemselves(t *testing.T) {
	for _, run := range caseRuns(t) {
		t.Run(run.name, func(t *testing.T) { analyze(t, run.dir, append(run.flags, run.log)) })
	}
}

// The logs last a minute or two, so the short window leaves most of each to the horizon alone.
func TestServeAgreesWithItself(t *testing.T) {
	for i, run := range slices.Concat(setupRuns(t), caseRuns(t)) {
		windows := []string{"15m", "20s"}
		if *chosen == "" {
			windows = windows[i%2:][:1]
		}
		for _, window := range windows {
			if !isChosen(run.name) {
				continue
			}
			t.Run(run.name+" "+window, func(t *testing.T) {
				t.Parallel()
				lines := testbed.ReadLog(t, filepath.Join(run.dir, run.log))
				address := testbed.FreeAddress(t)
				cmd := exec.Command(testbed.Binary(t), append([]string{
					"serve", "--web.listen-address=" + address, "--source=-", "--window=" + window, "--show-urls",
				}, run.flags...)...)
				cmd.Dir = run.dir
				input, err := cmd.StdinPipe()
				check(t, err)
				sidecar := &testbed.Sidecar{Process: testbed.Start(t, cmd), Address: address}
				sidecar.AwaitListening(address)
				_, err = input.Write(lines)
				check(t, err)
				sidecar.AwaitLines(bytes.Count(lines, []byte("\n")))
				plausible.Check(t, new(sidecar.Forecast()))
			})
		}
	}
}
