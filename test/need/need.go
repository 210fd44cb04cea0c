// Package need finds what some tests need from outside the repository. Where
// it is missing the test is skipped, or fails when CI=true.
package need

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Program returns the path of an installed program.
func Program(t testing.TB, name string) string {
	t.Helper()
	// Debian keeps servers in /usr/sbin, which only root has on its PATH.
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	missing(t, name+" is not installed")
	return ""
}

// Data returns the path of a reference trace, log or capture. They are looked
// for in $HITCURVE_DATA, or else in the folder "shared" beside the repository.
func Data(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("HITCURVE_DATA")
	if folder == "" {
		_, thisFile, _, _ := runtime.Caller(0)
		folder = filepath.Join(filepath.Dir(thisFile), "..", "..", "..", "shared")
	}
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		missing(t, "reference data "+name+" is missing: set HITCURVE_DATA to its folder")
	}
	return path
}

func missing(t testing.TB, message string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(message)
	}
	t.Skip(message)
}
