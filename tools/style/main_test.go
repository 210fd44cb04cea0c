package main

import (
	"strings"
	"testing"
)

func TestTheModuleKeepsTheRules(t *testing.T) {
	faults, err := checkTrees("../..")
	if err != nil {
		t.Fatal(err)
	}
	for _, fault := range faults {
		t.Error(fault)
	}
}

func TestRules(t *testing.T) {
	for statement, want := range map[string]int{
		"if x {}":                         0,
		"if x := f(); x {}":               0,
		"for x = 0; x < 1; x++ {}":        0,
		"if x = f(); x {}":                1,
		"if x {} else if n++; x {}":       1,
		"switch f(); x {}":                1,
		"switch n += 1; x.(type) {}":      1,
		"\t//" + strings.Repeat("é", 114): 0,
		"\t//" + strings.Repeat("é", 115): 1,
	} {
		faults, err := check("f.go", "package p\nfunc f() {\n"+statement+"\n}\n")
		if err != nil || len(faults) != want {
			t.Errorf("%s: got %q and %v, want %d faults", statement, faults, err, want)
		}
	}
}
