package site

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"sync"

	"golang.org/x/sync/errgroup"
)

// Request is one request, and the status that must answer it.
type Request struct {
	Method string // GET when empty
	Host   string // site.example when empty
	Target string // the path and the query
	Header http.Header
	Status int // 200 when zero
}

func (r Request) encode() []byte {
	var text bytes.Buffer
	fmt.Fprintf(&text, "%s %s HTTP/1.1\r\nHost: %s\r\n",
		cmp.Or(r.Method, http.MethodGet), r.Target, cmp.Or(r.Host, "site.example"))
	_ = r.Header.Write(&text) // a buffer takes everything
	return append(text.Bytes(), "\r\n"...)
}

// Crowd is a run of requests on several connections at once.
type Crowd struct {
	Next     func() Request // called by one client at a time
	Clients  int
	Requests int     // for all the clients together
	Rate     float64 // the most requests a second, for all together; 0 sets no limit
}

// Send runs the requests against each host:port. They get each request together, so that they see the same pace too.
func (c Crowd) Send(ctx context.Context, addresses ...string) error {
	var turn sync.Mutex
	left := c.Requests
	take := func() (request Request, ok bool) {
		turn.Lock()
		defer turn.Unlock()
		if left == 0 {
			return Request{}, false
		}
		left--
		return c.Next(), true
	}
	pace := newPace(c.Rate)
	group, ctx := errgroup.WithContext(ctx)
	for range c.Clients {
		group.Go(func() error { return visit(ctx, addresses, pace, take) })
	}
	return group.Wait()
}
