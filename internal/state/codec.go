package state

import (
	"encoding/binary"
	"fmt"
)

// Codec either writes or reads the values under one name of a section. After the
// first error it reads no more, and whatever was read or written must be thrown away.
type Codec struct {
	section *section
	name    string // the last part of path
	path    string

	children []*Codec
	last     *Codec // the child that was last asked for
	follower *Codec // the sibling that was last asked for right after this one

	// The values of the name itself are a column.
	data   []byte   // not yet written, or not yet read
	chunks [][]byte // reading: those after data
	stored bool     // reading: the section has this column
	used   bool     // reading: a value has been taken
	number int      // writing: the column's number, once it has one
}

// section is what the codecs of one section share.
type section struct {
	version int
	err     error
	out     *sectionWriter      // nil when reading
	columns map[string][][]byte // reading: the chunks, by path
	codecs  []*Codec
}

// In returns the codec for the values under a name.
func (c *Codec) In(name string) *Codec {
	// Each row of a table asks for the same names in the same order, so this guess is mostly right.
	if c.last != nil && c.last.follower != nil && c.last.follower.name == name {
		c.last = c.last.follower
		return c.last
	}
	child := c.child(name)
	if c.last != nil {
		c.last.follower = child
	}
	c.last = child
	return child
}

func (c *Codec) child(name string) *Codec {
	for _, child := range c.children {
		if child.name == name {
			return child
		}
	}
	child := &Codec{section: c.section, name: name, path: name}
	if c.path != "" {
		child.path = c.path + "/" + name
	}
	child.chunks, child.stored = c.section.columns[child.path]
	c.children = append(c.children, child)
	c.section.codecs = append(c.section.codecs, child)
	return child
}

// Reading reports whether values are being filled in.
func (c *Codec) Reading() bool { return c.section.out == nil }

// Version returns the version of the section that is being read or written.
func (c *Codec) Version() int { return c.section.version }

// OK reports whether all is well so far.
func (c *Codec) OK() bool { return c.section.err == nil }

// Require fails the section unless valid holds, and reports whether to go on.
func (c *Codec) Require(valid bool, what string) bool {
	if !valid && c.OK() {
		c.section.err = fmt.Errorf("invalid %s", what)
	}
	return c.OK()
}

// word visits the next value of the column. It reports whether one was read.
func (c *Codec) word(value uint64) (result uint64, read bool) {
	if c.Reading() {
		if stored, read := c.take(); read {
			return stored, true
		}
	} else {
		c.put(value)
	}
	return value, false
}

func (c *Codec) put(value uint64) {
	c.data = binary.AppendUvarint(c.data, value)
	if len(c.data) > chunkSize-binary.MaxVarintLen64 {
		c.section.out.writeChunk(c)
	}
}

func (c *Codec) take() (value uint64, read bool) {
	if !c.stored || !c.OK() {
		return 0, false
	}
	if len(c.data) == 0 && len(c.chunks) > 0 {
		c.data = c.chunks[0]
		c.chunks = c.chunks[1:]
	}
	value, size := binary.Uvarint(c.data)
	if size <= 0 {
		c.section.err = fmt.Errorf("too few values of %s", c.path)
		return 0, false
	}
	c.data = c.data[size:]
	c.used = true
	return value, true
}
