package forecasttest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Golden compares a view with the file testdata/name. UPDATE_GOLDEN=1 rewrites the file.
func Golden(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if os.Getenv("UPDATE_GOLDEN") == "1" {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	const end = "\n(the end)"
	gotLines, wantLines := strings.Split(got+end, "\n"), strings.Split(string(want)+end, "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("%s:%d (UPDATE_GOLDEN=1 rewrites it)\n got: %s\nwant: %s", path, i+1, gotLines[i], wantLines[i])
		}
	}
}
