package main

import (
	"bytes"
	"compress/gzip"
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"hitcurve": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"gzip": gzipCommand},
	})
}

// gzipCommand packs FILE into FILE.gz. With "cut", the archive lacks its end.
func gzipCommand(ts *testscript.TestScript, _ bool, args []string) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write([]byte(ts.ReadFile(args[0])))
	ts.Check(err)
	if len(args) > 1 && args[1] == "cut" {
		ts.Check(writer.Flush())
	} else {
		ts.Check(writer.Close())
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]+".gz"), packed.Bytes(), 0o600))
}
