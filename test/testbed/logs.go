package testbed

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// ReadLog returns the text of a file, which is in gzip or zstd if its name says so.
func ReadLog(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err == nil {
		content, err = decompress(content, filepath.Ext(path))
	}
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return content
}

func decompress(content []byte, extension string) ([]byte, error) {
	switch extension {
	case ".zst":
		return zstd.DecodeTo(nil, content)
	case ".gz":
		reader, err := gzip.NewReader(bytes.NewReader(content))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(reader)
	}
	return content, nil
}
