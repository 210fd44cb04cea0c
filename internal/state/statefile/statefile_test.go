package statefile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"github.com/hitcurve/hitcurve/internal/input/pipeline"
	"github.com/hitcurve/hitcurve/internal/input/source"
)

var header = Header{Source: "access.log", Checkpoint: pipeline.Checkpoint{
	Position: source.Position{Reading: []source.Mark{{Head: []byte("\xff"), Inode: 1 << 63, Offset: 9}}, Since: 5},
	Lessons:  [][]byte{[]byte("time,key,size")},
}}

func saving(payload string, err error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, _ = io.WriteString(w, payload)
		return err
	}
}

func encoded(t testing.TB) []byte {
	var file bytes.Buffer
	if err := encode(&file, header, saving("payload", nil)); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func decodeBytes(file []byte) error {
	return decode(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), func(Header, io.Reader) error { return nil })
}

func TestOnlyACommittedDraftReplacesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "edge.state")
	draft, err := Write(path, header, saving("first", nil))
	if err != nil || draft.Commit() != nil {
		t.Fatal(err)
	}
	abandoned, _ := Write(path, header, saving("abandoned", nil))
	defer abandoned.file.Close()
	if _, err := Write(path, header, saving("half", syscall.ENOSPC)); err == nil {
		t.Error("a full disk went unnoticed")
	}
	err = Read(path, func(got Header, payload io.Reader) error {
		content, err := io.ReadAll(payload)
		if !reflect.DeepEqual(got, header) || string(content) != "first" {
			t.Errorf("got %+v and %q", got, content)
		}
		return err
	})
	if left, _ := os.ReadDir(filepath.Dir(path)); err != nil || len(left) != 1 {
		t.Errorf("%v, and the folder holds %v", err, left)
	}
}

func TestEveryDamageIsNoticed(t *testing.T) {
	whole := encoded(t)
	for i := range whole {
		flipped := bytes.Clone(whole)
		if flipped[i] ^= 1; decodeBytes(flipped) == nil || decodeBytes(whole[:i]) == nil {
			t.Fatalf("damage at byte %d went unnoticed", i)
		}
	}
}

func TestANewerVersionIsNamed(t *testing.T) {
	newer := encoded(t)
	newer[len(magic)+3] = 2
	if err := decodeBytes(newer); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("got %v", err)
	}
}

func TestSettingAsideOverwritesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "edge.state")
	for _, content := range []string{"one", "two"} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := SetAside(path); err != nil {
			t.Fatal(err)
		}
	}
	if first, _ := os.ReadFile(path + ".unreadable-1"); string(first) != "one" {
		t.Errorf("got %q", first)
	}
}

// FuzzDecode mends the checksum, so that it reaches what lies behind it.
func FuzzDecode(f *testing.F) {
	whole := encoded(f)
	f.Add(whole[:len(whole)-checksumSize])
	f.Fuzz(func(t *testing.T, body []byte) {
		file := binary.BigEndian.AppendUint32(bytes.Clone(body), crc32.Checksum(body, castagnoli))
		_ = decode(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), func(_ Header, payload io.Reader) error {
			if content, err := io.ReadAll(payload); err != nil || !bytes.HasSuffix(body, content) {
				t.Errorf("the payload is %q, %v", content, err)
			}
			return nil
		})
	})
}
