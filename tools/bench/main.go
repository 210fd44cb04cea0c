// Bench measures hitcurve's cost beside mtail's and the floor's, on
// generated logs, and prints the tables that docs/accuracy.md sums up. It needs Linux.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

var (
	lines    = flag.Int("lines", 2_000_000, "lines in each finished log")
	duration = flag.Duration("duration", 5*time.Minute, "how long the live rates are measured")
	binary   = flag.String("hitcurve", "", "the program to measure; without it, the source is built")
	runs     = flag.Int("runs", 3, "runs of each program, of which the cheapest counts")
	long     = flag.Bool("long", true, "also pipe in ten times the keys and lines")
	floorLog = flag.String("floor", "", "only run the floor over this log")
)

// keys is a judgement: enough objects for the shadows to sample.
const keys = 1_000_000

// mtailProgram counts requests and bytes by cache status.
const mtailProgram = `counter requests by status
counter bytes by status
/^\S+ \S+ \S+ \[[^\]]+\] "[^"]*" \d+ (?P<size>\d+) "[^"]*" "[^"]*" (?P<status>\S+)$/ {
  requests[$status]++
  bytes[$status] += $size
}
`

// tables are printed all, or those that the arguments name.
var tables = map[string]func(*bench) error{
	"live": (*bench).live, "lines": (*bench).perLine, "zones": (*bench).zones, "quiet": (*bench).quiet,
	"files": (*bench).files, "configs": (*bench).configs, "clients": (*bench).clients,
}

func main() {
	flag.Parse()
	run := compare
	if *floorLog != "" {
		run = func() error { return floor(*floorLog) }
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// bench holds the files of a comparison, and the figures that others are set against.
type bench struct {
	folder, hitcurve, log string
	program               string  // mtail's
	floor, mtail          float64 // CPU seconds a line
}

func compare() error {
	folder, err := os.MkdirTemp("", "hitcurve-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	b := &bench{
		folder:   folder,
		hitcurve: cmp.Or(*binary, filepath.Join(folder, "hitcurve")),
		log:      filepath.Join(folder, "access.log"),
		program:  filepath.Join(folder, "count.mtail"),
	}
	if err := b.prepare(); err != nil {
		return err
	}
	names := flag.Args()
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(tables))
	}
	for _, name := range names {
		if tables[name] == nil {
			return fmt.Errorf("unknown table %q: expected one of %s", name, slices.Sorted(maps.Keys(tables)))
		}
		if err := tables[name](b); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) prepare() error {
	if *binary == "" {
		build := exec.Command("go", "build", "-o", b.hitcurve, "github.com/hitcurve/hitcurve/cmd/hitcurve")
		if output, err := build.CombinedOutput(); err != nil {
			return fmt.Errorf("%w\n%s", err, output)
		}
	}
	return os.WriteFile(b.program, []byte(mtailProgram), 0o600)
}

// perLine measures finished logs, which are read at full speed.
func (b *bench) perLine() error {
	fmt.Println("\n| | CPU µs a line | × floor | mtail ÷ this | Cores busy | Peak MiB |\n|---|--:|--:|--:|--:|--:|")
	for _, step := range []func() error{b.combined, b.servedCombined, b.variations, b.servedLarge, b.piped} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) report(name string, c cost, lines int) {
	perLine := c.cpu.Seconds() / float64(lines)
	cores := "" // serve's wall time is mostly waiting
	if c.wall > 0 {
		cores = fmt.Sprintf("%.1f", c.cpu.Seconds()/c.wall.Seconds())
	}
	fmt.Printf("| %s | %.3f | %.1f | %.1f | %s | %d |\n",
		name, perLine*1e6, perLine/b.floor, b.mtail/perLine, cores, c.peak>>20)
}

// cheapest returns, for each command, the least CPU time of several runs and the
// most memory. The commands take turns, so that a busy spell slows all alike.
func cheapest(commands ...[]string) ([]cost, error) {
	best := make([]cost, len(commands))
	for run := range *runs {
		for i, command := range commands {
			c, err := measure(exec.Command(command[0], command[1:]...), nil)
			if err != nil {
				return nil, err
			}
			if run == 0 || c.cpu < best[i].cpu {
				best[i].cpu, best[i].wall = c.cpu, c.wall
			}
			best[i].peak = max(best[i].peak, c.peak)
		}
	}
	return best, nil
}

func (b *bench) analyze(log string, flags ...string) []string {
	return append([]string{b.hitcurve, "analyze", "--server=nginx", log}, flags...)
}

func (b *bench) combined() error {
	// mtail's cost a line is steady, and high enough to measure on a tenth of the log.
	tenth := filepath.Join(b.folder, "tenth.log")
	err := errors.Join(
		workload{format: combined, keys: keys, lines: *lines / 10}.save(tenth),
		workload{format: combined, keys: keys, lines: *lines}.save(b.log),
	)
	if err != nil {
		return err
	}
	costs, err := cheapest(
		[]string{os.Args[0], "-floor", b.log},
		[]string{"mtail", "--one_shot", "--logtostderr", "--progs", b.program, "--logs", tenth},
		b.analyze(b.log, "--capacity=1g"),
		b.analyze(tenth, "--capacity=1g"),
		b.analyze(b.log, "--capacity=16m"),
	)
	if err != nil {
		return err
	}
	b.floor, b.mtail = costs[0].cpu.Seconds()/float64(*lines), costs[1].cpu.Seconds()/float64(*lines/10)
	b.report("Floor", costs[0], *lines)
	b.report("mtail, two counters", costs[1], *lines/10)
	b.report("`analyze`, combined", costs[2], *lines)
	b.report("`analyze`, the first tenth of it", costs[3], *lines/10)
	b.report("`analyze`, a 16 MiB cache", costs[4], *lines)
	return nil
}

func (b *bench) servedCombined() error { return b.served("combined") }

// servedLarge takes the most memory: its lines have TTLs, and all the tables fill.
func (b *bench) servedLarge() error {
	if err := (workload{format: jsonLines, keys: 10 * keys, lines: *lines}).save(b.log); err != nil {
		return err
	}
	return b.served("JSON with TTLs and ten times the keys")
}

// served has serve follow the finished log to its end, and then sit idle for a while.
func (b *bench) served(log string) error {
	const idleFor = 20 * time.Second
	sidecar, err := b.startServe("--server=nginx", "--capacity=1g", "--source="+b.log)
	if err != nil {
		return err
	}
	if err := sidecar.awaitLines(*lines); err != nil {
		return errors.Join(err, sidecar.stop())
	}
	busy := sidecar.cpu()
	time.Sleep(idleFor)
	idle := float64(sidecar.cpu()-busy) / float64(idleFor)
	name := fmt.Sprintf("`serve`, %s; then a scrape takes %.1f ms, and idling %.2f%% of a core",
		log, sidecar.medianScrape().Seconds()*1e3, 100*idle)
	b.report(name, cost{cpu: busy, peak: sidecar.peak()}, *lines)
	return sidecar.stop()
}

func (b *bench) variations() error {
	for _, v := range []struct {
		name string
		workload
	}{
		{"`analyze`, JSON", workload{format: jsonLines, keys: keys, lines: *lines}},
		{"`analyze`, a user's own format", workload{format: ownFormat, keys: keys, lines: *lines}},
		{"`analyze`, every key new", workload{format: combined, keys: 0, lines: *lines}},
		{"`analyze`, 10,000 keys: nothing is sampled", workload{format: combined, keys: 10_000, lines: *lines}},
	} {
		if err := v.save(b.log); err != nil {
			return err
		}
		size := "--capacity=1g"
		if v.keys == 10_000 {
			size = "--capacity=16m"
		}
		costs, err := cheapest(b.analyze(b.log, size, "--format="+v.format.flag))
		if err != nil {
			return err
		}
		b.report(v.name, costs[0], *lines)
	}
	return nil
}

// piped needs no disk for a log ten times the size.
func (b *bench) piped() error {
	if !*long {
		return nil
	}
	cmd := exec.Command(b.hitcurve, "analyze", "--server=nginx", "--capacity=1g", "-")
	in, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	c, err := measure(cmd, func() error {
		return errors.Join(workload{format: combined, keys: 10 * keys, lines: 10 * *lines}.write(in), in.Close())
	})
	c.wall = 0
	b.report("`analyze`, ten times the keys and lines, from a pipe", c, 10**lines)
	return err
}
