package progress

import (
	"bytes"
	"strings"
	"testing"
	"time"
)

func TestNothingIsDrawnOffATerminal(t *testing.T) {
	var output bytes.Buffer
	bar := New(&output, "Reading")
	bar.Set(1, 2)
	bar.Clear()
	if output.Len() > 0 {
		t.Errorf("drew %q", output.String())
	}
}

func TestTheBarIsRedrawnAtALimitedRate(t *testing.T) {
	var output bytes.Buffer
	bar := &Bar{terminal: &output, label: "Reading", started: time.Now().Add(-time.Hour)}
	bar.Set(1, 2)
	bar.drawn = time.Now().Add(time.Hour)
	bar.Set(2, 2)
	got := output.String()
	if strings.Count(got, "\r") != 1 || !strings.Contains(got, "#.") || !strings.Contains(got, " 50%  1h0m") {
		t.Errorf("drew %q", got)
	}
}
