package hitcurve_test

import (
	"bytes"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/hitcurve/hitcurve"
	"github.com/hitcurve/hitcurve/exporter"
	"github.com/hitcurve/hitcurve/forecast"
)

// A loop over 150 objects defeats an LRU cache of 100, and fits one of twice the size.
func Example() {
	monitor, err := hitcurve.New(hitcurve.Options{Capacity: 100, Objects: true, Window: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	start := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	for i := range 3000 {
		at := start.Add(time.Duration(i) * 100 * time.Millisecond)
		request := hitcurve.Request{Time: at, Key: strconv.Itoa(i % 150), Outcome: hitcurve.Miss}
		if err := monitor.Observe(request); err != nil {
			log.Fatal(err)
		}
	}
	cache := monitor.Forecast().Caches[0]
	for _, scale := range []float64{1, 2} {
		p := cache.Prediction("lru", scale, forecast.Shadow)
		fmt.Printf("%.0f objects: %.0f%%, ready: %v\n", p.Capacity, 100*p.HitRatio, p.Ready)
	}
	// Output:
	// 100 objects: 0%, ready: true
	// 200 objects: 100%, ready: true
}

// A program serves hitcurve's metrics, API and page for its own cache.
func Example_exporter() {
	const capacity = 1000
	cache, err := lru.New[string, string](capacity)
	if err != nil {
		log.Fatal(err)
	}
	monitor, err := hitcurve.New(hitcurve.Options{Name: "users", Capacity: capacity, Objects: true})
	if err != nil {
		log.Fatal(err)
	}
	mux := http.NewServeMux()
	mux.Handle("/hitcurve/", http.StripPrefix("/hitcurve", exporter.New(exporter.Options{Forecast: monitor.Forecast})))

	for _, key := range []string{"ada", "alan", "ada"} {
		outcome := hitcurve.Hit
		if _, found := cache.Get(key); !found {
			outcome = hitcurve.Miss
			cache.Add(key, "the record of "+key)
		}
		if err := monitor.Observe(hitcurve.Request{Key: key, Outcome: outcome}); err != nil {
			log.Fatal(err)
		}
	}

	scrape := httptest.NewRecorder()
	mux.ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/hitcurve/metrics", nil))
	for line := range strings.Lines(scrape.Body.String()) {
		if strings.HasPrefix(line, "hitcurve_lookups_total") {
			fmt.Print(line)
		}
	}
	// Output: hitcurve_lookups_total{cache="users"} 3
}

func ExampleRestore() {
	options := hitcurve.Options{Capacity: 64 << 20}
	monitor, err := hitcurve.New(options)
	if err != nil {
		log.Fatal(err)
	}
	if err := monitor.Observe(hitcurve.Request{Key: "logo", Size: 4096, Outcome: hitcurve.Miss}); err != nil {
		log.Fatal(err)
	}
	var saved bytes.Buffer
	if err := monitor.Save(&saved); err != nil {
		log.Fatal(err)
	}
	restored, err := hitcurve.Restore(&saved, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(restored.Forecast().Caches[0].Requests.Miss)
	// Output: 1
}
