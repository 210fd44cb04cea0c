// Package state encodes state. A type describes itself once, as a sequence
// of calls on a Codec, and that description both writes and reads it, so the
// two cannot disagree. The order of the calls is the file format.
package state

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
)

// Codec either writes or reads. After the first error it does nothing, and
// whatever was read must be thrown away.
type Codec struct {
	in  *bufio.Reader
	out *bufio.Writer
	err error
}

// Write encodes what describe visits.
func Write(w io.Writer, describe func(*Codec)) error {
	c := &Codec{out: bufio.NewWriter(w)}
	describe(c)
	if c.err != nil {
		return c.err
	}
	return c.out.Flush()
}

// Read decodes into what describe visits.
func Read(r io.Reader, describe func(*Codec)) error {
	c := &Codec{in: bufio.NewReader(r)}
	describe(c)
	if errors.Is(c.err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return c.err
}

// Reading reports whether values are being filled in.
func (c *Codec) Reading() bool { return c.in != nil }

// OK reports whether all is well so far.
func (c *Codec) OK() bool { return c.err == nil }

// Require fails the codec unless valid holds, and reports whether to go on.
func (c *Codec) Require(valid bool, what string) bool {
	if c.err == nil && !valid {
		c.err = fmt.Errorf("invalid %s", what)
	}
	return c.err == nil
}

func (c *Codec) word(value uint64) uint64 {
	switch {
	case c.err != nil:
	case c.Reading():
		var read uint64
		if read, c.err = binary.ReadUvarint(c.in); c.err == nil {
			return read
		}
	default:
		_, c.err = c.out.Write(binary.AppendUvarint(c.out.AvailableBuffer(), value))
	}
	return value
}

type integer interface {
	~int | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Ints visits integers.
func Ints[T integer](c *Codec, values ...*T) {
	for _, value := range values {
		if word := c.word(uint64(*value)); c.Reading() {
			*value = T(word)
		}
	}
}

// Floats visits numbers, which must not be NaN.
func Floats[T ~float32 | ~float64](c *Codec, values ...*T) {
	for _, value := range values {
		// Reversed, the trailing zeros of round numbers cost nothing.
		word := c.word(bits.ReverseBytes64(math.Float64bits(float64(*value))))
		number := math.Float64frombits(bits.ReverseBytes64(word))
		if c.Require(!math.IsNaN(number), "number") && c.Reading() {
			*value = T(number)
		}
	}
}

// Bools visits flags.
func Bools(c *Codec, values ...*bool) {
	for _, value := range values {
		var word uint64
		if *value {
			word = 1
		}
		if word = c.word(word); c.Reading() {
			*value = word != 0
		}
	}
}

// Text visits a string of at most 64 KiB.
func Text[T ~string](c *Codec, value *T) {
	text := []byte(*value)
	Slice(c, &text, 1<<16, func(b *byte) { Ints(c, b) })
	if c.Reading() {
		*value = T(text)
	}
}

// Parsed visits a value by its text, and reports whether it is valid.
func Parsed[T fmt.Stringer](c *Codec, value *T, parse func(string) (T, error)) bool {
	name := (*value).String()
	Text(c, &name)
	parsed, err := parse(name)
	if c.Require(err == nil, "name") && c.Reading() {
		*value = parsed
	}
	return c.OK()
}

// Slice visits a list of at most limit items. Reading reuses its storage, and
// grows it only as fast as the input delivers.
func Slice[T any](c *Codec, items *[]T, limit int, visit func(*T)) {
	length := c.word(uint64(len(*items)))
	if !c.Require(length <= uint64(limit), "length") {
		return
	}
	if c.Reading() {
		*items = (*items)[:0]
	}
	for i := 0; i < int(length) && c.OK(); i++ {
		if c.Reading() {
			var zero T
			*items = append(*items, zero)
		}
		visit(&(*items)[i])
	}
}

// IntArray visits a list of integers whose length both sides know.
func IntArray[T integer](c *Codec, values []T) {
	for i := range values {
		Ints(c, &values[i])
	}
}

// FloatArray visits a list of numbers whose length both sides know.
func FloatArray[T ~float32 | ~float64](c *Codec, values []T) {
	for i := range values {
		Floats(c, &values[i])
	}
}
