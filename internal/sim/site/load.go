package site

import (
	"bytes"
	"cmp"
	"context"
	"net/http"

	"golang.org/x/time/rate"
)

// Load is a run of GET requests, one after the other on one connection, so
// that a cache sees them in the same order every time.
type Load struct {
	Path     func() string
	Header   func() http.Header // optional
	Requests int                // 0 goes on until the context ends
	Rate     float64            // the most requests a second; 0 sets no limit
}

// Send runs the load against each host:port. They get each request together, so
// that they see the same pace too. Any answer but 200 is an error.
func (l Load) Send(ctx context.Context, addresses ...string) error {
	clients := make([]*client, len(addresses))
	for i, address := range addresses {
		clients[i] = &client{ctx: ctx, address: address}
		defer clients[i].hangUp()
	}
	pace := rate.NewLimiter(rate.Inf, 0)
	if l.Rate > 0 {
		const burstSeconds = 0.02 // makes up for sleeps that overshoot
		pace = rate.NewLimiter(rate.Limit(l.Rate), 1+int(l.Rate*burstSeconds))
	}
	for sent := 0; l.Requests == 0 || sent < l.Requests; sent++ {
		if err := pace.Wait(ctx); err != nil {
			return err
		}
		if err := exchange(clients, l.request()); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
	}
	return nil
}

func (l Load) request() []byte {
	request := bytes.NewBufferString("GET " + l.Path() + " HTTP/1.1\r\nHost: site.example\r\n")
	if l.Header != nil {
		_ = l.Header().Write(request) // a buffer takes everything
	}
	return append(request.Bytes(), "\r\n"...)
}

func exchange(clients []*client, request []byte) error {
	for _, c := range clients {
		if err := c.send(request); err != nil {
			return err
		}
	}
	for _, c := range clients {
		if err := c.receive(request); err != nil {
			return err
		}
	}
	return nil
}
