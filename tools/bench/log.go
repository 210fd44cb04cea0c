package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"time"

	"github.com/hitcurve/hitcurve/internal/sim/exact"
	"github.com/hitcurve/hitcurve/internal/sim/traffic"
	"github.com/hitcurve/hitcurve/policy"
)

// The workload is a judgement of a busy edge cache. The figures in docs/accuracy.md hold for these values.
const (
	capacity       = 1 << 30
	linesPerSecond = 2000
	agent          = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"
)

// line is what the formats have to show.
type line struct {
	time   time.Time
	key    uint64
	size   int64
	status string
}

// format writes a line, and tells hitcurve how to read it.
type format struct {
	flag  string
	write func(io.Writer, line)
}

var (
	combined = format{"auto", func(w io.Writer, l line) {
		fmt.Fprintf(w, "203.0.113.%d - - [%s] \"GET /assets/img/%08d.jpg HTTP/1.1\" 200 %d "+
			"\"https://www.example.com/products\" \"%s\" %s\n",
			l.key%250, l.time.Format("02/Jan/2006:15:04:05 -0700"), l.key, l.size, agent, l.status)
	}}
	jsonLines = format{"auto", func(w io.Writer, l line) {
		fmt.Fprintf(w, `{"time":%.3f,"method":"GET","host":"www.example.com","uri":"/assets/img/%08d.jpg",`+
			`"status":200,"bytes":%d,`+
			`"cache":"%s","length":"%[3]d","range":"","cache_control":"max-age=86400","set_cookie":""}`+"\n",
			float64(l.time.UnixMilli())/1000, l.key, l.size, l.status)
	}}
	ownFormat = format{
		`$time_iso8601|$remote_addr|$host|$request_method|$request_uri|$status|$body_bytes_sent|` +
			`$request_time|$upstream_cache_status|"$http_user_agent"`,
		func(w io.Writer, l line) {
			fmt.Fprintf(w, "%s|203.0.113.%d|www.example.com|GET|/assets/img/%08d.jpg|200|%d|0.012|%s|\"%s\"\n",
				l.time.Format("2006-01-02T15:04:05-07:00"), l.key%250, l.key, l.size, l.status, agent)
		},
	}
)

// workload is a log to generate. With 0 keys, every key is new.
type workload struct {
	format      format
	keys, lines int
	rate        float64 // of lines a second; 0 is that of a busy cache
}

func (w workload) save(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(w.write(file), file.Sync(), file.Close())
}

// write generates the log.
func (w workload) write(to io.Writer) error {
	out := bufio.NewWriterSize(to, 1<<20)
	start := time.Date(2026, time.January, 5, 12, 0, 0, 0, time.UTC)
	for l := range w.generate(start, cmp.Or(w.rate, linesPerSecond)) {
		w.format.write(out, l)
	}
	return out.Flush()
}

// generate yields lines at a mean rate a second, with the cache statuses of an LRU of the same size.
func (w workload) generate(start time.Time, rate float64) iter.Seq[line] {
	const block, overhead = 4096, 600 // as nginx stores a response: in whole blocks, with about this much of headers
	return func(yield func(line) bool) {
		cache, _ := exact.New(policy.Spec{Kind: policy.LRU}, capacity, 0) // LRU is always known
		sizes := traffic.LognormalSizes(8000, 1)
		catalogue := traffic.Catalogue{Objects: max(w.keys, 1), Zipf: 0.9, Rate: rate}
		n := uint64(0)
		for r := range traffic.Take(catalogue.Requests(1), w.lines) {
			n++
			if w.keys == 0 {
				r.Key = n
			}
			at := start.Add(time.Duration(r.Time * float64(time.Second)))
			l := line{time: at, key: r.Key, size: sizes.Of(r.Key), status: "MISS"}
			if cache.Request(l.key, (l.size+overhead+block-1)/block*block) {
				l.status = "HIT"
			}
			if !yield(l) {
				return
			}
		}
	}
}
