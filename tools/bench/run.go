package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// cost is what one run of a program took.
type cost struct {
	cpu, wall time.Duration
	peak      int64 // resident bytes
}

// measure runs a command. during, if set, runs beside it and must make it end.
func measure(cmd *exec.Cmd, during func() error) (cost, error) {
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	start := time.Now()
	if err := cmd.Start(); err != nil {
		return cost{}, err
	}
	// The peak that wait reports includes this program's, from before the exec.
	peak := watchPeak(cmd.Process.Pid)
	var err error
	if during != nil {
		err = during()
	}
	err = errors.Join(err, cmd.Wait())
	if err != nil {
		return cost{}, fmt.Errorf("%s: %w\n%s", cmd, err, &complaints)
	}
	return cost{cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), time.Since(start), <-peak}, nil
}

// watchPeak delivers a process's peak resident memory once it has ended.
func watchPeak(pid int) <-chan int64 {
	result := make(chan int64, 1)
	go func() {
		var peak int64
		for {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
			_, rest, running := strings.Cut(string(status), "VmHWM:")
			if !running {
				result <- peak << 10
				return
			}
			peak, _ = strconv.ParseInt(strings.Fields(rest)[0], 10, 64)
			time.Sleep(5 * time.Millisecond)
		}
	}()
	return result
}

// cpuSoFar returns the time that a running process's threads have been on a core.
func cpuSoFar(pid int) (total time.Duration, err error) {
	threads, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
	for _, thread := range threads {
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%s/schedstat", pid, thread.Name()))
		first, _, _ := strings.Cut(string(stat), " ")
		nanoseconds, _ := strconv.ParseInt(first, 10, 64)
		total += time.Duration(nanoseconds)
	}
	return total, err
}

// sidecar is what serve costs beyond its lines.
type sidecar struct {
	scrape time.Duration // the median
	idle   float64       // share of a core
}

// serve has hitcurve follow a finished log to its end, and then sit idle for a while.
func serve(hitcurve, log string, lines int, idleFor time.Duration) (c cost, s sidecar, err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return c, s, err
	}
	address := listener.Addr().String()
	listener.Close()
	cmd := exec.Command(hitcurve, "serve", "--server=nginx", "--capacity=1g",
		"--source="+log, "--web.listen-address="+address)
	var busy time.Duration
	c, err = measure(cmd, func() error {
		defer cmd.Process.Signal(syscall.SIGTERM) //nolint:errcheck // Wait reports what became of it
		if err := awaitLines(address, lines); err != nil {
			return err
		}
		busy, err = cpuSoFar(cmd.Process.Pid)
		if err != nil {
			return err
		}
		time.Sleep(idleFor)
		afterwards, err := cpuSoFar(cmd.Process.Pid)
		s.idle = float64(afterwards-busy) / float64(idleFor)
		s.scrape = medianScrape(address)
		return err
	})
	c.cpu = busy
	return c, s, err
}

func scrape(address string) ([]byte, error) {
	response, err := http.Get("http://" + address + "/metrics")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}

func awaitLines(address string, lines int) error {
	for deadline := time.Now().Add(5 * time.Minute); time.Now().Before(deadline); time.Sleep(500 * time.Millisecond) {
		page, _ := scrape(address) // it may not be listening yet
		for samples := bufio.NewScanner(bytes.NewReader(page)); samples.Scan(); {
			if text, ok := strings.CutPrefix(samples.Text(), `hitcurve_lines_total{cache="default"} `); ok {
				if read, _ := strconv.ParseFloat(text, 64); int(read) == lines {
					return nil
				}
			}
		}
	}
	return errors.New("serve did not reach the end of the log")
}

func medianScrape(address string) time.Duration {
	times := make([]time.Duration, 51)
	for i := range times {
		start := time.Now()
		_, _ = scrape(address) // awaitLines has just shown that it works
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	return times[len(times)/2]
}
