package testbed

import (
	"net/http"
	"os/exec"
	"testing"
	"time"

	"github.com/prometheus/client_golang/api"
	promv1 "github.com/prometheus/client_golang/api/prometheus/v1"
	"github.com/prometheus/common/model"

	"github.com/hitcurve/hitcurve/test/need"
)

// Prometheus is a running Prometheus.
type Prometheus struct {
	*Process
	api promv1.API
}

// StartPrometheus starts a Prometheus with the given prometheus.yml, and no data.
func StartPrometheus(t testing.TB, config string) *Prometheus {
	t.Helper()
	address := FreeAddress(t)
	process := Start(t, exec.Command(need.Program(t, "prometheus"),
		"--config.file="+WriteFile(t, "prometheus.yml", config),
		"--storage.tsdb.path="+t.TempDir(),
		"--web.listen-address="+address))
	process.Await("Prometheus to be ready", func() bool {
		response, err := http.Get("http://" + address + "/-/ready")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	client, err := api.NewClient(api.Config{Address: "http://" + address})
	check(t, err)
	return &Prometheus{Process: process, api: promv1.NewAPI(client)}
}

// Query evaluates an expression now.
func (p *Prometheus) Query(expression string) model.Vector {
	p.t.Helper()
	value, _, _, err := p.api.Query(p.t.Context(), expression, time.Now())
	if err != nil {
		p.t.Fatalf("%s: %v", expression, err)
	}
	return value.(model.Vector)
}

// AwaitData waits until an expression has a result, and returns it.
func (p *Prometheus) AwaitData(expression string) model.Vector {
	p.t.Helper()
	var samples model.Vector
	p.Await("data for "+expression, func() bool {
		samples = p.Query(expression)
		return len(samples) > 0
	})
	return samples
}
