package state

import (
	"fmt"
	"io"
	"math"
	"math/bits"
)

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

type float interface{ ~float32 | ~float64 }

// Int visits an integer.
func Int[T integer](c *Codec, name string, value *T) { visitInt(value, c.In(name)) }

func visitInt[T integer](value *T, c *Codec) {
	if !c.Reading() {
		c.put(uint64(*value))
		return
	}
	word, read := c.take()
	if read && c.Require(uint64(T(word)) == word, c.path) {
		*value = T(word)
	}
}

// Float visits a number, which must not be NaN.
func Float[T float](c *Codec, name string, value *T) { visitFloat(value, c.In(name)) }

func visitFloat[T float](value *T, c *Codec) {
	// Reversed, the trailing zeros of round numbers cost nothing.
	word, read := c.word(bits.ReverseBytes64(math.Float64bits(float64(*value))))
	number := math.Float64frombits(bits.ReverseBytes64(word))
	if c.Require(!math.IsNaN(number), c.path) && read {
		*value = T(number)
	}
}

// Bool visits a flag.
func Bool(c *Codec, name string, value *bool) { visitBool(value, c.In(name)) }

func visitBool(value *bool, c *Codec) {
	var word uint64
	if *value {
		word = 1
	}
	if result, read := c.word(word); read {
		*value = result != 0
	}
}

// Bytes visits at most limit bytes. Reading reuses their storage.
func Bytes(c *Codec, name string, value *[]byte, limit int) { Slice(c, name, value, limit, visitInt) }

// WriteBytes writes what Bytes reads, without holding it. It calls write twice, and must get the same both times.
func WriteBytes(c *Codec, name string, limit int, write func(io.Writer) error) {
	c = c.In(name)
	var length byteCounter
	if c.Require(write(&length) == nil && int(length) <= limit, c.path) {
		c.put(uint64(length))
		c.Require(write(byteColumn{c}) == nil, c.path)
	}
}

type byteCounter int

func (n *byteCounter) Write(p []byte) (int, error) {
	*n += byteCounter(len(p))
	return len(p), nil
}

type byteColumn struct{ *Codec }

func (c byteColumn) Write(p []byte) (int, error) {
	for _, b := range p {
		c.put(uint64(b))
	}
	return len(p), nil
}

// maxText is far beyond any name. It only stops damaged input.
const maxText = 1 << 16

// Text visits a string of at most 64 KiB.
func Text[T ~string](c *Codec, name string, value *T) {
	text := []byte(*value)
	Bytes(c, name, &text, maxText)
	if c.Reading() {
		*value = T(text)
	}
}

// Parsed visits a value by its text, and reports whether it is valid.
func Parsed[T fmt.Stringer](c *Codec, name string, value *T, parse func(string) (T, error)) bool {
	text := (*value).String()
	Text(c, name, &text)
	parsed, err := parse(text)
	if c.Require(err == nil, name) && c.Reading() {
		*value = parsed
	}
	return c.OK()
}

// Slice visits a list of at most limit items. Reading reuses its storage.
func Slice[T any](c *Codec, name string, items *[]T, limit int, visit func(*T, *Codec)) {
	c = c.In(name)
	length, read := c.word(uint64(len(*items)))
	if !c.Require(length <= uint64(limit), c.path) {
		return
	}
	if read {
		*items = (*items)[:0]
	}
	for i := 0; i < int(length) && c.OK(); i++ {
		if read {
			var zero T
			*items = append(*items, zero)
		}
		visit(&(*items)[i], c)
	}
}

// Array visits a list whose length is fixed. A file with another length is refused.
func Array[T any](c *Codec, name string, items []T, visit func(*T, *Codec)) {
	c = c.In(name)
	length, _ := c.word(uint64(len(items)))
	if !c.Require(length == uint64(len(items)), c.path) {
		return
	}
	for i := range items {
		visit(&items[i], c)
	}
}

// Optional visits a value for which nil stands for zero. Reading keeps no value that is zero.
func Optional[T comparable](c *Codec, item **T, visit func(*T, *Codec)) {
	visitOptional(c, item, new(T), visit)
}

// SparseArray is Array for items that are each Optional.
func SparseArray[T comparable](c *Codec, name string, items []*T, visit func(*T, *Codec)) {
	scratch := new(T)
	Array(c, name, items, func(item **T, c *Codec) { visitOptional(c, item, scratch, visit) })
}

// visitOptional takes a scratch value of zero, and leaves it so.
func visitOptional[T comparable](c *Codec, item **T, scratch *T, visit func(*T, *Codec)) {
	if *item != nil {
		visit(*item, c)
		return
	}
	var zero T
	visit(scratch, c)
	if *scratch != zero {
		*item = new(*scratch)
		*scratch = zero
	}
}

// IntArray is Array for integers.
func IntArray[T integer](c *Codec, name string, items []T) { Array(c, name, items, visitInt) }

// FloatArray is Array for numbers.
func FloatArray[T float](c *Codec, name string, items []T) { Array(c, name, items, visitFloat) }

// BoolArray is Array for flags.
func BoolArray(c *Codec, name string, items []bool) { Array(c, name, items, visitBool) }
