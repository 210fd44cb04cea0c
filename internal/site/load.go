package site

import (
	"context"
	"fmt"
	"io"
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

// Send runs the load against each host:port. Every request goes to them all in
// turn, so that they see the same pace too. Any answer but 200 is an error.
func (l Load) Send(ctx context.Context, addresses ...string) error {
	client := &http.Client{Transport: &http.Transport{DisableCompression: true}}
	defer client.CloseIdleConnections()
	pace := rate.NewLimiter(rate.Inf, 0)
	if l.Rate > 0 {
		const burstSeconds = 0.02 // makes up for sleeps that overshoot
		pace = rate.NewLimiter(rate.Limit(l.Rate), 1+int(l.Rate*burstSeconds))
	}
	for sent := 0; l.Requests == 0 || sent < l.Requests; sent++ {
		if err := pace.Wait(ctx); err != nil {
			return err
		}
		path := l.Path()
		for _, address := range addresses {
			if err := l.get(ctx, client, "http://"+address+path); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l Load) get(ctx context.Context, client *http.Client, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	if l.Header != nil {
		request.Header = l.Header()
	}
	request.Host = "site.example"
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("GET %s: %s", url, response.Status)
	}
	_, err = io.Copy(io.Discard, response.Body)
	return err
}
