package state

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

type row struct {
	size float32
	held bool
}

type example struct {
	count int64
	name  string
	wait  time.Duration
	cells [3]uint8
	rows  []row
}

func (e *example) persist(c *Codec) {
	Int(c, "count", &e.count)
	Text(c.In("inner"), "name", &e.name)
	Parsed(c, "wait", &e.wait, time.ParseDuration)
	IntArray(c, "cells", e.cells[:])
	Slice(c, "rows", &e.rows, 10_000, func(r *row, c *Codec) {
		Float(c, "size", &r.size)
		Bool(c, "held", &r.held)
	})
}

// newExample has a text that is full of the byte that starts a section.
func newExample(rows int) *example {
	e := &example{count: -1, name: sectionStart + sectionStart, wait: time.Second, cells: [3]uint8{1, 0, 255}}
	for i := range rows {
		e.rows = append(e.rows, row{float32(i) / 7, i%3 == 0})
	}
	return e
}

func written(t testing.TB, describe func(*Writer)) []byte {
	t.Helper()
	var content bytes.Buffer
	if err := Write(&content, describe); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func opened(t *testing.T, describe func(*Writer)) *File {
	t.Helper()
	file, err := OpenBytes(written(t, describe))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestRoundTripOfAnyLength(t *testing.T) {
	for _, rows := range []int{0, 1, chunkSize - 10, chunkSize - 9, chunkSize, 10_000} {
		want := newExample(rows)
		file := opened(t, func(w *Writer) { w.Section("a", 1, want.persist) })
		if got := new(example); !file.Read("a", 1, got.persist) || !reflect.DeepEqual(got, want) {
			t.Errorf("%d rows came back changed: %v", rows, file.Losses())
		}
	}
}

func TestFieldsCanBeReorderedAddedAndDropped(t *testing.T) {
	want := newExample(2000)
	file := opened(t, func(w *Writer) { w.Section("a", 1, want.persist) })
	var got example
	added := 7
	addedList := []int{8}
	ok := file.Read("a", 1, func(c *Codec) {
		Slice(c, "rows", &got.rows, 10_000, func(r *row, c *Codec) {
			Bool(c, "held", &r.held)
			Int(c, "added", &added)
			Float(c, "size", &r.size)
		})
		Slice(c, "added", &addedList, 1, visitInt)
		Int(c, "count", &got.count)
	})
	if !ok || !slices.Equal(got.rows, want.rows) || got.count != want.count {
		t.Errorf("the old fields changed: %v", file.Losses())
	}
	if added != 7 || !slices.Equal(addedList, []int{8}) {
		t.Errorf("the new fields became %d and %v", added, addedList)
	}
	if file.Read("added", 1, got.persist) || len(file.Losses()) > 0 {
		t.Errorf("a section that was never written is read, or lost: %v", file.Losses())
	}
}

func TestNamesAreWrittenOnce(t *testing.T) {
	content := written(t, func(w *Writer) { w.Section("a", 1, newExample(10_000).persist) })
	if times := bytes.Count(content, []byte("held")); times != 1 {
		t.Errorf("a name is written %d times", times)
	}
}

func TestASectionThatDoesNotFitIsLost(t *testing.T) {
	for cause, describe := range map[string]func(*Codec){
		"invalid count":            func(c *Codec) { Int(c, "count", new(uint8)) },
		"invalid cells":            func(c *Codec) { IntArray(c, "cells", make([]uint8, 4)) },
		"invalid rows":             func(c *Codec) { Slice(c, "rows", new([]int), 1, visitInt) },
		"too many values of rows/": func(c *Codec) { Bool(c.In("rows"), "held", new(bool)) },
		"too few values of count": func(c *Codec) {
			Int(c, "count", new(int))
			Int(c, "count", new(int))
		},
	} {
		file := opened(t, func(w *Writer) { w.Section("a", 1, newExample(2).persist) })
		if file.Read("a", 1, describe) || !strings.Contains(fmt.Sprint(file.Losses()), "section a: "+cause) {
			t.Errorf("got %v, want %s", file.Losses(), cause)
		}
	}
}

func TestWhatCannotBeReadIsNotWritten(t *testing.T) {
	for name, e := range map[string]*example{
		"NaN":       {rows: []row{{size: float32(math.NaN())}}},
		"long list": newExample(10_001),
	} {
		if Write(new(bytes.Buffer), func(w *Writer) { w.Section("a", 1, e.persist) }) == nil {
			t.Errorf("%s was written", name)
		}
	}
}

func TestASparseArrayIsSavedLikeAFullOne(t *testing.T) {
	visit := func(value *int, c *Codec) { Int(c, "value", value) }
	full := func(w *Writer) {
		w.Section("a", 1, func(c *Codec) { Array(c, "items", []int{0, 7, 0, 9}, visit) })
	}
	sparse := func(w *Writer) {
		w.Section("a", 1, func(c *Codec) { SparseArray(c, "items", []*int{nil, new(7), new(0), new(9)}, visit) })
	}
	if !bytes.Equal(written(t, full), written(t, sparse)) {
		t.Error("the files differ")
	}
	read := make([]*int, 4)
	opened(t, full).Read("a", 1, func(c *Codec) { SparseArray(c, "items", read, visit) })
	if want := []*int{nil, new(7), nil, new(9)}; !reflect.DeepEqual(read, want) {
		t.Errorf("read %v, with memory for a zero or a value lost", read)
	}
}
