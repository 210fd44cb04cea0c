package testbed

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/internal/sim/site"
)

// awaitEviction waits until no file of nginx's holds a path. Varnish has no files, and evicts as it stores.
func awaitEviction(cache *Cache, path string) {
	if cache.store == "" {
		return
	}
	began := time.Now()
	cache.Await("the eviction of "+path, func() bool {
		files, _ := filepath.Glob(filepath.Join(cache.store, "*"))
		for _, file := range files {
			if content, _ := os.ReadFile(file); bytes.Contains(content, []byte(path+"\n")) {
				return false
			}
		}
		return true
	})
	if waited := time.Since(began); waited > 5*time.Second {
		cache.t.Errorf("the eviction took %v, as if the cache manager had slept its usual 10 s", waited)
	}
}

func TestCachesStoreEvictAndEmpty(t *testing.T) {
	for name, start := range map[string]func(*testing.T, string) *Cache{
		"nginx": func(t *testing.T, origin string) *Cache { return StartNginx(t, Nginx{Upstream: origin, Size: "2m"}) },
		"varnish": func(t *testing.T, origin string) *Cache {
			return StartVarnish(t, Varnish{Upstream: origin, Size: "2m"})
		},
	} {
		t.Run(name, func(t *testing.T) {
			cache := start(t, StartOrigin(t).Address)
			sent := 0
			expect := func(when string, hitRatio float64) {
				t.Helper()
				cache.Send(site.Load{Path: func() string { return "/one/100" }, Requests: 2})
				sent += 2
				lines := cache.AwaitLines(sent)
				if got := HitRatio(lines[sent-2:]); got != hitRatio || len(lines) != sent {
					t.Errorf("%s: hit ratio %v in a log of %d lines, want %v and %d",
						when, got, len(lines), hitRatio, sent)
				}
			}
			expect("at first", 0.5)
			expect("once stored", 1)

			cache.Send(site.Load{Path: Shop.Paths(1), Requests: 1000})
			sent += 1000
			awaitEviction(cache, "/one/100")
			expect("after eviction", 0.5)

			cache.Empty()
			expect("after a restart", 0.5)
		})
	}
}
