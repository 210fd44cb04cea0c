package state

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// The engine's tests check the values that these files convert to.
func releasedV1(t testing.TB) []byte {
	packed, err := os.ReadFile("../core/engine/testdata/released/v1/0.state.zst")
	if err != nil {
		t.Fatal(err)
	}
	content, err := zstd.DecodeTo(nil, packed)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func withChecksum(body []byte) []byte {
	return binary.BigEndian.AppendUint32(bytes.Clone(body), crc32.Checksum(body, castagnoli))
}

func TestDamageToFormat1IsNoticed(t *testing.T) {
	whole := releasedV1(t)
	if _, err := OpenBytes(whole); err != nil {
		t.Fatal(err)
	}
	for at := 0; at < len(whole)-crc32.Size; at += at/2 + 1 {
		flipped := bytes.Clone(whole)
		flipped[at] ^= 1
		for damage, content := range map[string][]byte{
			"a flipped bit":                 flipped,
			"a cut":                         whole[:at],
			"a cut behind a right checksum": withChecksum(whole[:at]),
		} {
			if _, err := OpenBytes(content); err == nil {
				t.Errorf("%s at byte %d went unnoticed", damage, at)
			}
		}
	}
}

// FuzzConvertV1 patches a released file, and mends its checksum.
func FuzzConvertV1(f *testing.F) {
	whole := releasedV1(f)
	body := whole[:len(whole)-crc32.Size]
	// Most of a state is the zeros of empty tables: aim at the rest.
	var targets []int
	for at := preambleSize; at < len(body); at++ {
		if body[at] != 0 {
			targets = append(targets, at)
		}
	}
	f.Add(uint32(0), []byte{})
	f.Add(uint32(200), []byte{0xff, 0xff, 0x7f})
	f.Fuzz(func(t *testing.T, target uint32, patch []byte) {
		damaged := bytes.Clone(body)
		copy(damaged[targets[int(target%uint32(len(targets)))]:], patch)
		file, err := OpenBytes(withChecksum(damaged))
		if err != nil && len(patch) == 0 {
			t.Fatal(err)
		}
		if err == nil && !file.complete {
			t.Error("the conversion made a damaged file")
		}
	})
}
