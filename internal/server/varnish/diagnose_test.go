package varnish

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/catalog"
	"github.com/hitcurve/hitcurve/internal/server"
)

func TestDiagnose(t *testing.T) {
	const (
		plain = accesslog.HasOutcome
		json  = plain | accesslog.HasLength | accesslog.HasCacheControl
		whole = json | accesslog.HasHash | accesslog.HasStore | accesslog.HasCompressedLength
	)
	one, two := withArgs(t, "-s malloc,1g"), withArgs(t, "-s malloc,1g -s malloc,4g")
	declared := new(config.DefaultCache())
	declared.Capacity.Amount = 1 << 30
	running := func(vcl string) *config.Cache { return withVCL(t, "-s malloc,1g", vcl) }
	symptom := func(kind forecast.FindingKind) server.Symptom {
		return server.Symptom{Finding: forecast.Finding{Kind: kind, Points: -0.1, Text: "Generic.", Fix: "Generic."}}
	}
	room := func(room float64) server.Symptom {
		s := symptom(forecast.SmallerCache)
		s.Room = room
		return s
	}
	roomy := room(0)
	roomy.Fill = 0.06
	shrunk := room(0.5)
	shrunk.IsNew = true

	for _, test := range []struct {
		cache   *config.Cache
		fields  accesslog.Fields
		body    float64
		symptom server.Symptom
		kind    forecast.FindingKind
		text    string
	}{
		{one, plain, 5000, room(0.55), forecast.ObjectSize, "about 1.8 times"},
		{one, plain, 1000, room(0.3), forecast.ObjectSize, "fetch_chunksize"},
		{one, plain, 5000, room(0.3), forecast.ShorterTTL, "short TTL"},
		{one, plain, 5000, roomy, forecast.ShorterTTL, "short TTL"},
		{one, plain, 5000, room(0), forecast.ObjectSize, "fetch_chunksize"},
		{one, plain, 5000, shrunk, forecast.SmallerCache, "Generic"},
		{one, json, 5000, room(0.5), forecast.SmallerCache, "Generic"},
		{declared, plain, 5000, room(0.5), forecast.SmallerCache, "Generic"},
		{two, json, 5000, room(0.5), forecast.SeveralStores, "2 stores"},
		{two, whole, 5000, room(0.5), forecast.SmallerCache, "Generic"},
		{running("sub a { set beresp.do_esi = true; }"), json, 5000, room(0.5), forecast.UnloggedTraffic, "ESI"},
		{running("sub vcl_hash { hash_data(req.http.A); }"), json, 5000, symptom(forecast.SplitKey),
			forecast.SplitKey, "hash_data"},
		{running(""), json, 5000, symptom(forecast.SplitKey), forecast.SplitKey, "Vary splits"},
		{one, plain, 5000, symptom(forecast.MergedKey), forecast.MergedKey, "rewrites"},
		{running("sub a { set beresp.ttl = 1s; }"), plain, 5000, symptom(forecast.ShorterTTL),
			forecast.ShorterTTL, "beresp.ttl"},
		{one, whole, 5000, symptom(forecast.ShorterTTL), forecast.Bans, "varnishadm"},
	} {
		run := &server.Run{Cache: test.cache, Fields: test.fields, Guesses: catalog.Guesses{MeanBody: test.body}}
		got := Profile{}.Diagnose(run, test.symptom)
		if got.Kind != test.kind || !strings.Contains(got.Text, test.text) || got.Fix == "" || got.Points != -0.1 {
			t.Errorf("%+v: got %+v, want %s with %q", test.symptom, got, test.kind, test.text)
		}
	}
}

func TestSetupIsNotAskedOfItsOwnLog(t *testing.T) {
	const logged = accesslog.HasOutcome | accesslog.HasLength | accesslog.HasCacheControl | accesslog.HasStore |
		accesslog.HasCompressedLength
	const vcl = "sub a { set beresp.do_esi = true; set beresp.ttl = 1s; hash_data(req.http.A); }"
	for _, stores := range []string{"-s malloc,1g", "-s malloc,1g -s malloc"} {
		for _, fields := range []accesslog.Fields{logged, logged | accesslog.HasHash} { // --key hides the hash
			run := &server.Run{Cache: withVCL(t, stores, vcl), Fields: fields, Guesses: catalog.Guesses{Streams: true}}
			said := fmt.Sprint(Profile{}.Notes(run), Profile{}.BlindSpots(run))
			for _, kind := range []forecast.FindingKind{
				forecast.SmallerCache, forecast.LargerCache, forecast.SplitKey, forecast.MergedKey,
				forecast.ShorterTTL, forecast.LongerTTL,
			} {
				said += fmt.Sprint(Profile{}.Diagnose(run, server.Symptom{Finding: forecast.Finding{Kind: kind}}))
			}
			if strings.Contains(said, "hitcurve setup") {
				t.Errorf("%s: %s", stores, said)
			}
		}
	}
}
