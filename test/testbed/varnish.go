package testbed

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/test/need"
)

// Varnish describes a varnishd, and the varnishncsa that writes its log.
type Varnish struct {
	Upstream string   // host:port
	Size     string   // of the malloc store
	Args     []string // further arguments, such as -p lru_interval=0
	VCL      string   // further subroutines
}

const varnishFormat = `{"time":%{sec}t.%{usec_frac}t,"method":"%m","host":"%{Host}i","uri":"%U%q","status":%s,"bytes":%b,` +
	`"cache":"%{Varnish:handling}x","length":"%{VSL:RespHeader:Content-Length}x","cache_control":"%{Cache-Control}o","age":"%{Age}o"}`

const vcl = `vcl 4.1;
backend origin { .host = %q; .port = %q; }
sub vcl_recv {
  if (req.url ~ "^/probe/") { return (synth(200)); }
}
%s
`

// StartVarnish starts a Varnish with an empty cache and an empty log.
func StartVarnish(t testing.TB, options Varnish) *Cache {
	t.Helper()
	host, port, err := net.SplitHostPort(options.Upstream)
	check(t, err)
	dir := t.TempDir()
	workDir := filepath.Join(dir, "work")
	cache := &Cache{
		Address: FreeAddress(t),
		Log:     filepath.Join(dir, "access.log"),
		Config:  WriteFile(t, "default.vcl", fmt.Sprintf(vcl, host, port, options.VCL)),
	}
	cache.Process = Start(t, exec.Command(need.Program(t, "varnishd"), append([]string{
		"-F", "-j", "none", "-n", workDir, "-a", cache.Address, "-T", FreeAddress(t), "-f", cache.Config,
		"-s", "malloc," + options.Size, "-p", "thread_pools=1", "-p", "thread_pool_min=10", "-p", "cli_timeout=90",
	}, options.Args...)...))
	cache.Await("varnishd to start", func() bool { return strings.Contains(cache.Output(), "Child starts") })
	logger := Start(t, exec.Command(need.Program(t, "varnishncsa"), "-n", workDir, "-t", "off", "-j", "-F", varnishFormat, "-a", "-w", cache.Log))
	awaitLogger(cache)

	cache.Empty = func() {
		time.Sleep(time.Second) // lets varnishncsa drain the old log
		printed := len(logger.Output())
		for _, command := range []string{"stop", "start"} {
			if output, err := exec.Command(need.Program(t, "varnishadm"), "-n", workDir, "-t", "90", command).CombinedOutput(); err != nil {
				t.Fatalf("varnishadm %s: %v\n%s", command, err, output)
			}
		}
		logger.Await("varnishncsa to attach again", func() bool { return strings.Contains(logger.Output()[printed:], "Log reacquired") })
	}
	return cache
}

// awaitLogger returns once varnishncsa logs requests, which it only does for
// those that come after it has attached, and then removes the traces of asking.
func awaitLogger(cache *Cache) {
	probe := func(path string) { cache.Send(site.Load{Path: func() string { return path }, Requests: 1}) }
	logged := func(path string) bool {
		log, _ := os.ReadFile(cache.Log)
		return strings.Contains(string(log), path)
	}
	cache.Await("varnishncsa to attach", func() bool {
		if !logged("/probe/") {
			probe("/probe/early")
			return false
		}
		return true
	})
	probe("/probe/last")
	cache.Await("the last probe", func() bool { return logged("/probe/last") })
	check(cache.t, os.Truncate(cache.Log, 0))
}
