package state

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var sectionNames = []string{"twice", "a", "b"}

func threeSections(w *Writer) {
	w.Duplicated("twice", 1, newExample(1).persist)
	w.Section("a", 1, newExample(2).persist)
	w.Section("b", 1, newExample(3).persist)
}

// lostOf reads the three sections, and requires each to be either right or reported.
func lostOf(t *testing.T, content []byte) (lost []string) {
	t.Helper()
	file, err := OpenBytes(content)
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range sectionNames {
		got := new(example)
		if !file.Read(name, 1, got.persist) {
			lost = append(lost, name)
		} else if !reflect.DeepEqual(got, newExample(i+1)) {
			t.Fatalf("section %s was read as %+v", name, got)
		}
	}
	if len(file.Losses()) != len(lost) {
		t.Fatalf("%v are lost, and %v reported", lost, file.Losses())
	}
	return lost
}

func startOf(content []byte, name string) int {
	return bytes.Index(content, appendName([]byte(sectionStart), name))
}

func TestADamagedByteCostsOnlyItsOwnSection(t *testing.T) {
	whole := written(t, threeSections)
	endOfB := bytes.LastIndex(whole, appendName([]byte(sectionStart), "twice"))
	for at := preambleSize; at < len(whole); at++ {
		var want []string
		if at >= startOf(whole, "a") && at < endOfB {
			want = []string{"a"}
			if at >= startOf(whole, "b") {
				want = []string{"b"}
			}
		}
		for _, flip := range []byte{1, 0x80, 0xff} {
			damaged := bytes.Clone(whole)
			damaged[at] ^= flip
			if lost := lostOf(t, damaged); !slices.Equal(lost, want) {
				t.Fatalf("damage %#x at byte %d cost %v, want %v", flip, at, lost, want)
			}
		}
	}
}

func TestAFileCutShortKeepsTheSectionsBeforeTheCut(t *testing.T) {
	whole := written(t, threeSections)
	ends := []int{
		startOf(whole, "a"), startOf(whole, "b"), bytes.LastIndex(whole, appendName([]byte(sectionStart), "twice")),
	}
	for length := preambleSize; length < len(whole); length++ {
		kept, _ := slices.BinarySearch(ends, length+1)
		if lost := lostOf(t, whole[:length]); !slices.Equal(lost, sectionNames[kept:]) {
			t.Fatalf("the first %d bytes lost %v", length, lost)
		}
	}
}

func TestVersionsOfSections(t *testing.T) {
	file := opened(t, func(w *Writer) {
		w.Section("older", 1, func(*Codec) {})
		w.Section("newer", 3, func(*Codec) {})
	})
	if file.Read("newer", 2, func(*Codec) {}) || !strings.Contains(fmt.Sprint(file.Losses()), "version 3") {
		t.Errorf("a newer section gave %v", file.Losses())
	}
	version := 0
	if !file.Read("older", 2, func(c *Codec) { version = c.Version() }) || version != 1 {
		t.Errorf("an older section was read as version %d", version)
	}
}

func TestANewerFormatIsNamed(t *testing.T) {
	newer := written(t, threeSections)
	newer[preambleSize-1] = formatVersion + 1
	if _, err := OpenBytes(newer); err == nil || !strings.Contains(err.Error(), "version 3") {
		t.Errorf("got %v", err)
	}
}

// FuzzOpen adds a section with a right checksum, so that it reaches what lies behind one.
func FuzzOpen(f *testing.F) {
	whole := written(f, threeSections)
	const checksumSize = 8
	f.Add([]byte{}, whole[startOf(whole, "a")+len(sectionStart):startOf(whole, "b")-checksumSize])
	f.Add(whole[preambleSize:], []byte{})
	f.Fuzz(func(t *testing.T, junk, body []byte) {
		content := slices.Concat(whole[:preambleSize], junk, []byte(sectionStart), body)
		content = fmt.Appendf(content, checksumText, crc32.Checksum(body, castagnoli))
		sound := newExample(1)
		content = append(content, written(t, func(w *Writer) { w.Section("sound", 1, sound.persist) })...)
		file, err := OpenBytes(content)
		if err != nil {
			t.Fatal(err)
		}
		file.Read("a", 1, new(example).persist)
		if got := new(example); !file.Read("sound", 1, got.persist) || !reflect.DeepEqual(got, sound) {
			t.Errorf("what came before cost a sound section: %v", file.Losses())
		}
	})
}
