package varnish

import (
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/config"
)

func TestVarnishStores(t *testing.T) {
	for args, want := range map[string]int64{
		"varnishd -F -a :80 -f default.vcl -s malloc,256m":       256 << 20,
		"-smalloc,1GB -s Transient=malloc,9m":                    1 << 30,
		"-s 'big=file,/var/my cache,2G,8k' \\\n -s default,0.5g": 5 << 29,
		"varnishd\x00-s\x00malloc,1k\x00":                        1024,
		"-a :80":                                                 defaultStorage,
		"-s malloc,1g -s malloc":                                 0,
		"-s file,/x,50%":                                         0,
	} {
		if got, err := readArgs(args); err != nil || got.Capacity.Amount != want {
			t.Errorf("%q: got %v, %v", args, got.Capacity, err)
		}
	}
}

func TestVarnishParameters(t *testing.T) {
	got, err := readArgs("-t 300 -p default_grace=1h -pdefault_keep=0.5 -p lru_interval=0 -p nuke_limit=9 -p thread_pools=2")
	want := config.VarnishSettings{DefaultTTL: 5 * time.Minute, DefaultGrace: time.Hour, DefaultKeep: time.Second / 2, Shortlived: 10 * time.Second, NukeLimit: 9}
	if err != nil || got.Varnish != want {
		t.Errorf("got %+v, %v", got.Varnish, err)
	}
	for _, args := range []string{"-s malloc,${SIZE}", "-p default_ttl=soon", "-p nuke_limit=-1", "-s 'malloc"} {
		if _, err := readArgs(args); err == nil {
			t.Errorf("%q was accepted", args)
		}
	}
}

func FuzzVarnishArgs(f *testing.F) {
	f.Add("-s a=file,/x,2G -p default_ttl=1m -t 5")
	f.Fuzz(func(t *testing.T, args string) {
		if got, err := readArgs(args); err == nil && (got.Capacity.Amount < 0 || got.Varnish.DefaultTTL < 0) {
			t.Errorf("accepted %+v", got)
		}
	})
}
