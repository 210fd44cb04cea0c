package state_test

import (
	"bytes"
	"math"
	"reflect"
	"testing"

	. "github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

type example struct {
	count int64
	ratio float32
	flag  bool
	name  string
	spec  policy.Spec
	list  []uint16
}

func (e *example) persist(c *Codec) {
	Ints(c, &e.count)
	Floats(c, &e.ratio)
	Bools(c, &e.flag)
	Text(c, &e.name)
	Parsed(c, &e.spec, policy.Parse)
	Slice(c, &e.list, 3, func(item *uint16) { Ints(c, item) })
}

func TestRoundTripAndEveryTruncation(t *testing.T) {
	want := example{-7, 0.1, true, "caf\xe9", policy.Spec{Kind: policy.QLRU, Param: 0.25}, []uint16{1, 65535}}
	var file bytes.Buffer
	if err := Write(&file, want.persist); err != nil {
		t.Fatal(err)
	}
	var got example
	if err := Read(bytes.NewReader(file.Bytes()), got.persist); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("read %+v, %v; want %+v", got, err, want)
	}
	for length := range file.Len() {
		if Read(bytes.NewReader(file.Bytes()[:length]), new(example).persist) == nil {
			t.Errorf("the first %d bytes were accepted", length)
		}
	}
}

func TestWhatCannotBeReadIsNotWritten(t *testing.T) {
	lru := policy.Spec{Kind: policy.LRU}
	for name, e := range map[string]example{
		"NaN": {ratio: float32(math.NaN()), spec: lru}, "long list": {list: make([]uint16, 4), spec: lru}, "no policy": {},
	} {
		if Write(new(bytes.Buffer), e.persist) == nil {
			t.Errorf("%s was written", name)
		}
	}
}
