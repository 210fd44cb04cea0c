package testbed

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"text/template"
	"time"

	"github.com/hitcurve/hitcurve/internal/sim/site"
	"github.com/hitcurve/hitcurve/test/need"
)

// Nginx describes an nginx with one cache zone, named "site".
type Nginx struct {
	Upstream string // host:port
	Size     string // max_size
	Inactive string // 1h when empty
	Workers  int    // 1 when zero
	// DefaultManager lets the cache manager sleep 10 s between evictions, as it
	// does in production. Otherwise it is kept awake, which a config describes
	// as manager_interval: 0s.
	DefaultManager bool
	HTTP, Location string // further directives for those blocks
}

var nginxConfig = template.Must(template.New("nginx.conf").Parse(`
{{if .Root}}user root;{{end}}
worker_processes {{.Workers}};
pid nginx.pid;
error_log stderr notice;
events {}
http {
  client_body_temp_path temp;
  proxy_temp_path temp;
  fastcgi_temp_path temp;
  scgi_temp_path temp;
  uwsgi_temp_path temp;
  keepalive_requests 10000000;
  access_log off;
  log_format cache escape=json
    '{"time":$msec,"method":"$request_method","host":"$host","uri":"$request_uri","status":$status,'
    '"bytes":$body_bytes_sent,"cache":"$upstream_cache_status","length":"$upstream_http_content_length",'
    '"cache_control":"$upstream_http_cache_control"}';
  proxy_cache_path {{.Store}} keys_zone=site:32m max_size={{.Size}} inactive={{.Inactive}} use_temp_path=off
    {{- /* A minute after the start, the loader would shuffle the LRU order as it walks the folder. */}}
    loader_files=1 loader_sleep=1h;
  {{- if not .DefaultManager}}
  proxy_cache_path {{.Dir}}/chores keys_zone=chores:4m inactive=1s manager_files=1 manager_sleep=20ms;
  {{- end}}
  proxy_http_version 1.1;
  proxy_set_header Connection "";
  upstream origin { server {{.Upstream}}; keepalive 8; keepalive_requests 10000000; }
  {{.HTTP}}
  server {
    listen {{.Address}};
    location / {
      access_log {{.Dir}}/access.log cache;
      proxy_cache site;
      proxy_pass http://origin;
      {{.Location}}
    }
    {{- if not .DefaultManager}}
    location /chores/ {
      proxy_cache chores;
      proxy_cache_min_uses 2;
      proxy_pass http://{{.Chores}};
    }
    {{- end}}
  }
}
`))

// StartNginx starts an nginx with an empty cache. Its pid file is nginx.pid, beside Config.
func StartNginx(t testing.TB, options Nginx) *Cache {
	t.Helper()
	options.Inactive = cmp.Or(options.Inactive, "1h")
	options.Workers = cmp.Or(options.Workers, 1)
	dir := t.TempDir()
	store := storeDir(t)
	cache := &Cache{
		Address: FreeAddress(t),
		Log:     filepath.Join(dir, "access.log"),
		Config:  filepath.Join(dir, "nginx.conf"),
		store:   store,
	}
	var config strings.Builder
	check(t, nginxConfig.Execute(&config, struct {
		Nginx
		Dir, Store, Address, Chores string
		Root                        bool
	}{
		Nginx:   options,
		Dir:     dir,
		Store:   store,
		Address: cache.Address,
		Chores:  StartOrigin(t).Address,
		Root:    os.Geteuid() == 0,
	}))
	check(t, os.WriteFile(cache.Config, []byte(config.String()), 0o644))

	stopChores := func() {}
	start := func() {
		launchNginx(t, need.Program(t, "nginx"), cache)
		// nginx listens before it handles signals, and one that came in between would kill it.
		cache.Await("the pid file", func() bool {
			_, err := os.Stat(filepath.Join(dir, "nginx.pid"))
			return err == nil
		})
		if !options.DefaultManager {
			stopChores = keepManagerAwake(cache, options.Workers)
		}
	}
	cache.Empty = func() {
		stopChores()
		cache.Stop()
		check(t, os.RemoveAll(store))
		start()
	}
	start()
	return cache
}

// StartNginxWith starts an nginx on a whole config of the test's own, which listens on address. Its relative paths
// are in a new folder, where it must write access.log, and keep its objects under store/.
func StartNginxWith(t testing.TB, address, config string) *Cache {
	t.Helper()
	return StartNginxProgram(t, need.Program(t, "nginx"), address, config)
}

// StartNginxProgram is StartNginxWith for any build of nginx.
func StartNginxProgram(t testing.TB, program, address, config string) *Cache {
	t.Helper()
	dir := storeDir(t)
	cache := &Cache{
		Address: address,
		Log:     filepath.Join(dir, "access.log"),
		Config:  filepath.Join(dir, "nginx.conf"),
		store:   filepath.Join(dir, "store"),
	}
	if os.Geteuid() == 0 {
		config = "user root;\n" + config
	}
	check(t, os.WriteFile(cache.Config, []byte(config), 0o644))
	start := func() {
		check(t, os.Mkdir(cache.store, 0o755))
		launchNginx(t, program, cache)
	}
	cache.Empty = func() {
		cache.Stop()
		check(t, os.RemoveAll(cache.store))
		start()
	}
	start()
	return cache
}

func launchNginx(t testing.TB, program string, cache *Cache) {
	t.Helper()
	cache.Process = Start(t, exec.Command(program,
		"-p", filepath.Dir(cache.Config), "-c", cache.Config, "-e", "stderr", "-g", "daemon off;"))
	cache.AwaitListening(cache.Address)
	cache.finishLog = func(string) { cache.Stop() } // the workers flush their buffers as they exit
}

// storeDir prefers a file system in memory: on a disk, creating and removing
// tens of thousands of files takes minutes. Its blocks have the same size.
func storeDir(t testing.TB) string {
	const memory = "/dev/shm"
	const roomNeeded = 2 << 30 // a judgement: the caches of several tests at once
	var usage syscall.Statfs_t
	if syscall.Statfs(memory, &usage) != nil || usage.Bavail*uint64(usage.Bsize) < roomNeeded {
		return t.TempDir()
	}
	dir, err := os.MkdirTemp(memory, "hitcurve-store")
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	return dir
}

var workerExit = regexp.MustCompile(`worker process \d+ exited`)

// keepManagerAwake stands in for a large cache, which 10 s of writes hardly
// overfill. One manager serves all zones, and while a second zone has idle keys
// to remove, one each 20 ms, it also trims the first that often.
func keepManagerAwake(cache *Cache, workers int) (stop func()) {
	// The manager removes 50 keys a second. The chores come a little faster, and the backlog covers pauses of 10 s.
	const backlog, perSecond = 500, 55
	chores := 0
	chore := func() string {
		chores++
		return fmt.Sprintf("/chores/%d/0", chores)
	}
	cache.Send(site.Load{Path: chore, Requests: backlog})
	// nginx shows no sign of a key being idle. It counts whole seconds, and the zone has inactive=1s.
	sentIn := time.Now().Unix()
	cache.Await("nginx's clock to pass the keys' last second", func() bool { return time.Now().Unix() > sentIn })

	// A reload replaces the sleeping manager with one that sees the backlog.
	cache.Signal(syscall.SIGHUP)
	cache.Await("nginx to reload", func() bool {
		return len(workerExit.FindAllString(cache.Output(), -1)) == workers
	})

	ctx, cancel := context.WithCancel(cache.t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		// An error means that the test is stopping or reloading nginx.
		pace := time.NewTicker(time.Second / perSecond)
		defer pace.Stop()
		for ; ctx.Err() == nil; <-pace.C {
			_ = site.Load{Path: chore, Rate: perSecond}.Send(ctx, cache.Address)
		}
	}()
	return func() { cancel(); <-done }
}
