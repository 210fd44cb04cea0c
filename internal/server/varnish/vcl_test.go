package varnish

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/server"
)

func TestVCLIsReadThroughIncludesAndNotInComments(t *testing.T) {
	folder := t.TempDir()
	writeFile(t, folder, "device.vcl", `sub vcl_recv { set req.http.X-Device = "a;b}"; }`)
	writeFile(t, folder, "more-1.vcl", `sub vcl_backend_response { set beresp.http.Vary = "X-Shop, Cookie"; }`)
	main := writeFile(t, folder, "main.vcl", `# hash_data(req.http.Cookie);
/* vcl 4.0; */ vcl 4.1;
include "./device.vcl"; include +glob "more-*.vcl";
sub vcl_hash { hash_data(req.url); } // set beresp.storage = storage.a;
sub vcl_synth { synthetic({" ban(x); set beresp.do_esi = true; "}); }`)
	program, err := readVCL(main, nil)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(program.headers, []string{"x-device", "x-shop", "cookie"}) {
		t.Errorf("the headers are %q", program.headers)
	}
	if program.addsToHash || program.choosesStore || program.bans || program.includesESI {
		t.Errorf("a comment or a string was taken for code: %+v", program)
	}
	if start := program.start; start.Line != 2 || start.Column != len("/* vcl 4.0; */ vcl 4.1;")+1 {
		t.Errorf("it starts at %+v", start)
	}
}

func TestUnreadableVCLSaysWhy(t *testing.T) {
	for content, want := range map[string]string{
		`vcl 4.1; include "./main.vcl";`: "nested",
		`vcl 4.1; include "./gone.vcl";`: "gone.vcl",
		`vcl 4.1; include "./";`:         "regular file",
		`backend origin {}`:              "vcl 4.1;",
	} {
		_, err := readVCL(writeFile(t, t.TempDir(), "main.vcl", content), nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", content, err)
		}
	}
}

func TestOnlyATTLForEveryResponseBecomesTheDefault(t *testing.T) {
	usual := config.DefaultVarnish().DefaultTTL
	for body, want := range map[string]time.Duration{
		"set beresp.ttl = 3s;":                                           3 * time.Second,
		"set beresp.ttl = 24 h;":                                         24 * time.Hour,
		"set beresp.ttl += 3s;":                                          usual,
		"set beresp.ttl = beresp.grace;":                                 usual,
		"if (beresp.status == 200) { set beresp.ttl = 3s; }":             usual,
		"set beresp.ttl = 3s; if (bereq.url) { set beresp.ttl = 1h; }":   usual,
		"if (bereq.http.A) { return (deliver); } set beresp.ttl = 3s; }": usual,
	} {
		if got := withVCL(t, "", "sub vcl_backend_response { "+body+" }").Varnish.DefaultTTL; got != want {
			t.Errorf("%s: got %s", body, got)
		}
	}
}

func TestResponsesThatAreNotStoredHideNoTTL(t *testing.T) {
	for _, unstored := range []string{
		"set beresp.ttl = 1m; set beresp.uncacheable = true; return (deliver);",
		"return (abandon);",
		"return (pass(1m));",
	} {
		vcl := "sub vcl_backend_response { if (beresp.status >= 400) { " + unstored + " } set beresp.ttl = 3s; }"
		if got := withVCL(t, "", vcl).Varnish.DefaultTTL; got != 3*time.Second {
			t.Errorf("%s: got %s", unstored, got)
		}
	}
}

func FuzzVCL(f *testing.F) {
	f.Add(`sub vcl_backend_response { set beresp.ttl = 1h; set beresp.http.Vary = "A, b"; set req.http.X = 1; }`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, header := range surveyVCL(tokensOf("", &server.File{Text: text})).headers {
			if strings.ContainsAny(header, "\"'%{}\\ \n") { // it is pasted into VCL, a format and a shell
				t.Errorf("took %q for a header", header)
			}
		}
	})
}
