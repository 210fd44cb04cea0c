package policy

import "testing"

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		" LRU ": "lru", "qlru:.10": "qlru:0.1", "KLRU: 2": "klru:2", "lrfu:1e-5": "lrfu:0.00001",
	} {
		if spec, err := Parse(text); err != nil || spec.String() != want {
			t.Errorf("Parse(%q) = %v, %v; want %s", text, spec, err, want)
		}
	}
	for _, text := range []string{
		"", "other", "lru:2", "qlru", "qlru:0", "qlru:NaN", "klru:1.5", "krandom:9", "lrfu:-1",
	} {
		if spec, err := Parse(text); err == nil {
			t.Errorf("Parse(%q) = %v, want an error", text, spec)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("qlru:0.1")
	f.Fuzz(func(t *testing.T, text string) {
		if spec, err := Parse(text); err == nil {
			if again, err := Parse(spec.String()); err != nil || again != spec {
				t.Errorf("%q reads as %v, and that as %v, %v", text, spec, again, err)
			}
		}
	})
}
