package testbed

import (
	"fmt"
	"testing"
)

// Server is nginx or Varnish, for a test that treats both alike.
type Server string

// The servers.
const (
	NginxServer   Server = "nginx"
	VarnishServer Server = "varnish"
)

// Start starts the server with the test bed's defaults.
func (s Server) Start(t testing.TB, origin Origin, mebibytes int) *Cache {
	t.Helper()
	if s == NginxServer {
		return StartNginx(t, Nginx{Upstream: origin.Address, Size: fmt.Sprint(mebibytes, "m")})
	}
	return StartVarnish(t, Varnish{Upstream: origin.Address, Size: fmt.Sprint(mebibytes, "m")})
}

// Flags describe to hitcurve what Start starts.
func (s Server) Flags(mebibytes int, more ...string) []string {
	flags := append([]string{"--server=" + string(s), fmt.Sprint("--capacity=", mebibytes, "m")}, more...)
	if s == NginxServer {
		flags = append(flags, "--nginx.inactive=1h", "--nginx.manager-interval=0s")
	}
	return flags
}
