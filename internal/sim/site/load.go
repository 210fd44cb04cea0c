package site

import (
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
	sent := 0
	return visit(ctx, addresses, newPace(l.Rate), func() (Request, bool) {
		if l.Requests > 0 && sent == l.Requests {
			return Request{}, false
		}
		sent++
		request := Request{Target: l.Path()}
		if l.Header != nil {
			request.Header = l.Header()
		}
		return request, true
	})
}

func newPace(perSecond float64) *rate.Limiter {
	if perSecond <= 0 {
		return rate.NewLimiter(rate.Inf, 0)
	}
	const burstSeconds = 0.02 // makes up for sleeps that overshoot
	return rate.NewLimiter(rate.Limit(perSecond), 1+int(perSecond*burstSeconds))
}

// visit sends requests on one connection to each address, until next has no more.
func visit(ctx context.Context, addresses []string, pace *rate.Limiter, next func() (Request, bool)) error {
	clients := make([]*client, len(addresses))
	for i, address := range addresses {
		clients[i] = &client{ctx: ctx, address: address}
		defer clients[i].hangUp()
	}
	for request, ok := next(); ok; request, ok = next() {
		if err := pace.Wait(ctx); err != nil {
			return err
		}
		if err := exchange(clients, request); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
	}
	return nil
}

func exchange(clients []*client, request Request) error {
	encoded := request.encode()
	for _, c := range clients {
		if err := c.send(encoded); err != nil {
			return err
		}
	}
	for _, c := range clients {
		if err := c.receive(encoded, cmp.Or(request.Status, http.StatusOK)); err != nil {
			return err
		}
	}
	return nil
}
