package testbed

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/test/need"
)

// Varnish describes a varnishd, and the varnishncsa that writes its log.
type Varnish struct {
	Upstream string   // host:port
	Size     string   // of the malloc store; empty if Args has the stores
	Args     []string // further arguments, such as -p lru_interval=0
	VCL      string   // further subroutines
	Logger   []string // varnishncsa's format and options; a JSON format when empty
}

const varnishFormat = `{"time":%{sec}t.%{usec_frac}t,"method":"%m","host":"%{Host}i","uri":"%U%q",` +
	`"status":%s,"bytes":%b,` +
	`"cache":"%{Varnish:handling}x","length":"%{VSL:RespHeader:Content-Length}x",` +
	`"cache_control":"%{Cache-Control}o","age":"%{Age}o"}`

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
	args := []string{
		"-F", "-j", "none", "-n", workDir, "-a", cache.Address, "-T", FreeAddress(t), "-f", cache.Config,
		"-p", "thread_pools=1", "-p", "thread_pool_min=30", "-p", "cli_timeout=90",
	}
	if options.Size != "" {
		args = append(args, "-s", "malloc,"+options.Size)
	}
	if len(options.Logger) == 0 {
		options.Logger = []string{"-j", "-F", varnishFormat}
	}
	varnishd := exec.Command(need.Program(t, "varnishd"), append(args, options.Args...)...)
	varnishd.Dir = storeDir(t) // for the file of a file store
	cache.Process = Start(t, varnishd)
	cache.Await("varnishd to start", func() bool { return strings.Contains(cache.Output(), "Child starts") })
	logger := Start(t, exec.Command(need.Program(t, "varnishncsa"),
		append([]string{"-n", workDir, "-t", "off", "-a", "-w", cache.Log}, options.Logger...)...))
	awaitLogger(cache)
	cache.finishLog = func() { awaitProbe(cache) }

	cache.Empty = func() {
		awaitProbe(cache) // varnishncsa would lose the requests that it has not read yet
		printed := len(logger.Output())
		for _, command := range []string{"stop", "start"} {
			admin := exec.Command(need.Program(t, "varnishadm"), "-n", workDir, "-t", "90", command)
			if output, err := admin.CombinedOutput(); err != nil {
				t.Fatalf("varnishadm %s: %v\n%s", command, err, output)
			}
		}
		logger.Await("varnishncsa to attach again", func() bool {
			return strings.Contains(logger.Output()[printed:], "Log reacquired")
		})
	}
	return cache
}

// probePrefix begins the paths of the test bed's own requests, which Varnish answers by itself.
const probePrefix = "/probe/"

// awaitLogger returns once varnishncsa logs requests, which it only does for
// those that come after it has attached, and then removes the traces of asking.
func awaitLogger(cache *Cache) {
	cache.Await("varnishncsa to attach", func() bool {
		if isLogged(cache, probePrefix) {
			return true
		}
		sendProbe(cache)
		return false
	})
	awaitProbe(cache)
	check(cache.t, os.Truncate(cache.Log, 0))
}

// awaitProbe returns once every request so far is in the log.
func awaitProbe(cache *Cache) {
	path := sendProbe(cache)
	cache.Await("a probe in the log", func() bool { return isLogged(cache, path) })
}

func sendProbe(cache *Cache) (path string) {
	path = probePrefix + rand.Text()
	cache.Send(site.Load{Path: func() string { return path }, Requests: 1})
	return path
}

func isLogged(cache *Cache, path string) bool {
	log, _ := os.ReadFile(cache.Log)
	return strings.Contains(string(log), path)
}
