package pipeline

import (
	"fmt"
	"time"

	"github.com/hitcurve/hitcurve/internal/input/accesslog"
)

// overlap is a judgement: more than any buffering server reorders its lines by.
const overlap = 10 * time.Minute

// An orderWatch notices a log that covers the same time twice, such as several servers' logs in one file.
type orderWatch struct {
	latest   int64
	wentBack time.Duration
}

func (w *orderWatch) observe(requests []accesslog.Request) {
	if len(requests) > 0 {
		w.wentBack = max(w.wentBack, time.Duration(w.latest-middleTime(requests[:min(len(requests), sampled)])))
		w.latest = middleTime(requests[max(len(requests)-sampled, 0):])
	}
}

func (w *orderWatch) warnings() []string {
	if w.wentBack <= overlap {
		return nil
	}
	return []string{fmt.Sprintf("the log's time goes back by %s, which distorts the predictions: "+
		"name each log as a file of its own, and analyse those of different caches apart",
		w.wentBack.Round(time.Second))}
}
