package exporter

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/policy"
	"github.com/hitcurve/hitcurve/test/forecasttest"
)

func TestWhatIfAnswers(t *testing.T) {
	for query, wantPolicy := range map[string]string{
		"capacity=2g": "current",
		"capacity=2GiB&policy=qlru:0.5&cache=edge": "qlru:0.5",
	} {
		response := get(serving(forecasttest.Of(forecasttest.Full())), "/api/v1/what-if?"+query)
		var got answer
		if err := json.Unmarshal(response.Body.Bytes(), &got); err != nil {
			t.Fatal(err)
		}
		if got.Cache != "edge" || got.Policy != wantPolicy || got.Capacity != 2<<30 || got.HitRatio != 0.7 {
			t.Errorf("%s: %s", query, response.Body)
		}
	}
}

func TestWhatIfRefusals(t *testing.T) {
	for _, test := range []struct {
		query  string
		status int
		reason string
	}{
		{"cache=edge", 400, "capacity is missing"},
		{"cache=edge&capacity=lots", 400, "expected a size"},
		{"cache=edge&capacity=0", 400, "above zero"},
		{"cache=edge&capacity=1g&capacity=2g", 400, "more than once"},
		{"cache=edge&capacity=1g&polcy=fifo", 400, `unknown parameter "polcy"`},
		{"cache=edge&capacity=1g&policy=mru", 400, "unknown policy"},
		{"cache=edge&capacity=1g&policy=s3fifo", 400, "no model"},
		{"cache=edge&capacity=5objects", 400, "measured in bytes"},
		{"cache=counted&capacity=5000", 400, "measured in objects"},
		{"cache=edge&capacity=%zz", 400, "invalid URL escape"},
		{"cache=" + strings.Repeat("x", maxQueryBytes), 400, "longer than"},
		{"capacity=1g", 400, "one of edge, counted, idle"},
		{"cache=core&capacity=1g", 404, `unknown cache "core"`},
		{"cache=idle&capacity=1g", 503, "nothing to predict from"},
	} {
		response := get(serving(everything()), "/api/v1/what-if?"+test.query)
		var got refusal
		err := json.Unmarshal(response.Body.Bytes(), &got)
		if err != nil || response.Code != test.status || !strings.Contains(got.Error, test.reason) {
			t.Errorf("%.50s: status %d and %s, want %d and %q", test.query, response.Code, response.Body, test.status,
				test.reason)
		}
	}
}

func TestWhatIfBoundsItsSolves(t *testing.T) {
	solves := 0
	cache := forecasttest.Full()
	cache.Ask = func(policy.Spec, float64) (forecast.Prediction, error) {
		solves++
		return forecast.Prediction{}, nil
	}
	handler := serving(forecasttest.Of(cache))
	start, refused := time.Now(), 0
	const queries = 1000
	for range queries {
		if response := get(handler, "/api/v1/what-if?capacity=1g"); response.Code == http.StatusTooManyRequests {
			refused++
		}
	}
	allowed := whatIfBurst + time.Since(start).Seconds()*whatIfsPerSecond
	if solves < whatIfBurst || float64(solves) > allowed || solves+refused != queries {
		t.Errorf("%d solves and %d refusals, want from %d to %.1f solves and the rest refused", solves, refused,
			whatIfBurst, allowed)
	}
}
