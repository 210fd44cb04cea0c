package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"time"
)

// clients measures serve while many clients ask and never read, beside one that behaves as Prometheus and a probe do.
func (b *bench) clients() (err error) {
	const count, seconds, linesEachSecond = 500, 40, 1000
	if err := (workload{format: jsonLines, keys: keys, lines: *lines}).save(b.log); err != nil {
		return err
	}
	sidecar, err := b.startServe("--server=nginx", "--capacity=1g", "--source="+b.log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, sidecar.stop()) }()
	log, err := os.OpenFile(b.log, os.O_WRONLY|os.O_APPEND, 0)
	if err := errors.Join(err, sidecar.awaitLines(*lines)); err != nil {
		return err
	}
	defer log.Close()

	ctx, stop := context.WithCancel(context.Background())
	var asking sync.WaitGroup
	defer asking.Wait()
	defer stop()
	for i := range count {
		asking.Go(func() { askAndNeverRead(ctx, sidecar.address, []string{"/", "/metrics", "/api/v1/forecast"}[i%3]) })
	}
	began, cpu := time.Now(), sidecar.cpu()
	var slowest time.Duration
	var failures int
	at := time.Date(2026, time.January, 5, 12, 0, *lines/linesPerSecond, 0, time.UTC)
	for range seconds {
		for i := range linesEachSecond {
			at = at.Add(time.Second / linesEachSecond)
			jsonLines.write(log, line{time: at, key: uint64(i), size: 8000, status: "HIT"})
		}
		for _, path := range []string{"/metrics", "/-/healthy", "/-/ready"} {
			asked := time.Now()
			if !isAnswered("http://" + sidecar.address + path) {
				failures++
			}
			slowest = max(slowest, time.Since(asked))
		}
		time.Sleep(time.Second)
	}
	share := float64(sidecar.cpu()-cpu) / float64(time.Since(began))
	fmt.Println("\n| Clients that never read | % of a core | Peak MiB | Slowest scrape or probe, ms | Unanswered |")
	fmt.Println("|--:|--:|--:|--:|--:|")
	fmt.Printf("| %d | %.1f | %d | %d | %d of %d |\n",
		count, 100*share, sidecar.peak()>>20, slowest.Milliseconds(), failures, 3*seconds)
	return sidecar.awaitLines(*lines + seconds*linesEachSecond)
}

// askAndNeverRead asks five times a second on one connection, and makes another when that is closed.
func askAndNeverRead(ctx context.Context, address, path string) {
	const pause = 200 * time.Millisecond
	for ; ctx.Err() == nil; time.Sleep(pause) {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			continue
		}
		for ; err == nil && ctx.Err() == nil; time.Sleep(pause) {
			_, err = fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: hitcurve\r\n\r\n", path)
		}
		_ = conn.Close() // nothing is wanted of it
	}
}

// isAnswered waits as long as Prometheus does by default.
func isAnswered(url string) bool {
	response, err := (&http.Client{Timeout: 10 * time.Second}).Get(url)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return err == nil && response.StatusCode == http.StatusOK
}
