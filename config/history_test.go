package config_test

import (
	"reflect"
	"testing"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/test/testbed"
)

func TestHistory(t *testing.T) {
	file := testbed.WriteFile(t, "hitcurve.yaml", `{history: off, caches: [{name: a}, {name: b, history: "old/*"}]}`)
	off, old := config.History{Manual: true}, config.History{Manual: true, Paths: []string{"old/*"}}
	both := config.History{Paths: []string{"x"}}
	for _, test := range []struct {
		flag []string
		want []config.History // nil if it is refused
	}{
		{nil, []config.History{off, old}},
		{[]string{"auto"}, []config.History{{}, {}}},
		{[]string{"auto", "x"}, []config.History{both, both}},
		{[]string{"off", "x"}, nil},
		{[]string{"old/["}, nil},
		{[]string{"-"}, nil},
	} {
		var overrides []config.Override
		if test.flag != nil {
			overrides = []config.Override{{Flag: "history", Key: "history", Values: test.flag}}
		}
		loaded, err := config.Load(file, overrides, nil)
		var got []config.History
		for _, cache := range loaded.Caches {
			got = append(got, cache.History)
		}
		if !reflect.DeepEqual(got, test.want) || (err != nil) != (test.want == nil) {
			t.Errorf("%q: %+v, %v", test.flag, got, err)
		}
	}
}
