package demo

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// proxy is a caching HTTP proxy that keeps the most recently used bodies, up to
// a total size. It shares no code with the shadows that predict it.
type proxy struct {
	origin   string
	client   *http.Client
	capacity int

	mutex  sync.Mutex // held for a whole request, so that the log has the cache's order
	bodies *simplelru.LRU[string, []byte]
	used   int
	log    io.Writer
}

func newProxy(origin string, capacity int, log io.Writer) (*proxy, error) {
	bodies, err := simplelru.NewLRU[string, []byte](math.MaxInt, nil)
	return &proxy{
		origin:   origin,
		client:   &http.Client{Transport: &http.Transport{}},
		capacity: capacity,
		bodies:   bodies,
		log:      log,
	}, err
}

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := p.answer(r.URL.EscapedPath())
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	_, _ = w.Write(body) // fails only when the client has gone
}

func (p *proxy) answer(path string) (body []byte, err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	outcome := "HIT"
	body, found := p.bodies.Get(path)
	if !found {
		body, err = p.fetch(path)
		if err != nil {
			return nil, err
		}
		outcome = "MISS"
		p.store(path, body)
	}
	_, err = fmt.Fprintf(p.log, `{"time":%.3f,"uri":%q,"status":200,"bytes":%d,"cache":%q}`+"\n",
		float64(time.Now().UnixMilli())/1000, path, len(body), outcome)
	return body, err
}

func (p *proxy) fetch(path string) ([]byte, error) {
	response, err := p.client.Get("http://" + p.origin + path)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the origin answered %s", response.Status)
	}
	return io.ReadAll(response.Body)
}

func (p *proxy) store(path string, body []byte) {
	p.bodies.Add(path, body)
	p.used += len(body)
	for p.used > p.capacity {
		_, evicted, _ := p.bodies.RemoveOldest()
		p.used -= len(evicted)
	}
}
