package hitcurve

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/test/need"
)

func TestAnotherModuleCanUseTheLibrary(t *testing.T) {
	need.Time(t)
	const module = "github.com/hitcurve/hitcurve"
	root, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	read := func(name string) string {
		content, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	// With this module's own requirements, nothing has to be downloaded.
	goMod := strings.Replace(read("go.mod"), "module "+module, "module example.com/outside", 1) +
		fmt.Sprintf("\nrequire %s v0.0.0\nreplace %[1]s => %q\n", module, root)
	folder := t.TempDir()
	files := map[string]string{"go.mod": goMod, "go.sum": read("go.sum"), "main.go": read("testdata/outside/main.go")}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	run := exec.CommandContext(t.Context(), need.Program(t, "go"), "run", ".")
	run.Dir = folder
	run.Env = append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if output, err := run.CombinedOutput(); err != nil || string(output) != "1 0.25" {
		t.Errorf("got %q, %v", output, err)
	}
}
