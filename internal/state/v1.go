package state

// The v1 files convert format 1 into the first version of format 2's sections.
// They are frozen: every name, order and length in them is that of the release
// that wrote format 1, whatever has become of the live types since.
//
// Format 1 holds, with integers in big-endian order:
//
//	"hitcurve state\n"
//	version         uint32
//	header length   uint32
//	header          JSON
//	payload         varints without names, in the order in which they are read here
//	checksum        uint32, CRC-32C of all the above
//
// A value is encoded alike in both formats, so converting it is only naming it.

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
)

func convertV1(file *io.SectionReader) ([]byte, error) {
	const wordSize = 4
	end := file.Size() - wordSize
	if end < int64(preambleSize+wordSize) || !v1ChecksumHolds(file, end) {
		return nil, errDamaged
	}
	r := &v1Reader{in: bufio.NewReaderSize(io.NewSectionReader(file, 0, end), bufferSize)}
	start := r.raw(preambleSize + wordSize)
	headerSize := int64(binary.BigEndian.Uint32(start[preambleSize:]))
	if headerSize > end {
		return nil, errors.New("damaged: its header is longer than the file")
	}
	header := r.raw(int(headerSize))

	// A sixteenth more leaves room for the names, so that the buffer need not double.
	converted := bytes.NewBuffer(make([]byte, 0, end+end/16))
	err := Write(converted, func(w *Writer) {
		r.out = w
		w.Section("place", 1, func(c *Codec) { Bytes(c, "json", &header, len(header)) })
		r.engine()
	})
	if r.err != nil {
		return nil, fmt.Errorf("damaged: %w", r.err)
	}
	return converted.Bytes(), err
}

func v1ChecksumHolds(file io.ReaderAt, end int64) bool {
	checksum := crc32.New(castagnoli)
	if _, err := io.Copy(checksum, io.NewSectionReader(file, 0, end)); err != nil {
		return false
	}
	var stored [crc32.Size]byte
	n, _ := file.ReadAt(stored[:], end)
	return n == len(stored) && binary.BigEndian.Uint32(stored[:]) == checksum.Sum32()
}

// v1Reader copies the values of a payload into columns. After the first error it reads zeros.
type v1Reader struct {
	in  *bufio.Reader
	out *Writer
	err error
}

func (r *v1Reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *v1Reader) raw(size int) []byte {
	data := make([]byte, size)
	_, err := io.ReadFull(r.in, data)
	r.fail(err)
	return data
}

func (r *v1Reader) next() uint64 {
	if r.err != nil {
		return 0
	}
	value, err := binary.ReadUvarint(r.in)
	r.fail(err)
	return value
}

// count reads a number that says how much follows.
func (r *v1Reader) count(limit int) int {
	value := r.next()
	if value > uint64(limit) {
		r.fail(fmt.Errorf("a length of %d, where at most %d is possible", value, limit))
		return 0
	}
	return int(value)
}

// value copies one value, and returns it.
func (r *v1Reader) value(c *Codec, name string) uint64 {
	value := r.next()
	c.In(name).put(value)
	return value
}

// values copies one value to each name.
func (r *v1Reader) values(c *Codec, names ...string) {
	for _, name := range names {
		r.value(c, name)
	}
}

// rows copies a list of a known length.
func (r *v1Reader) rows(c *Codec, name string, length int, row func(*Codec)) {
	c = c.In(name)
	c.put(uint64(length))
	for i := 0; i < length && r.err == nil; i++ {
		row(c)
	}
}

// list copies a list that starts with its length.
func (r *v1Reader) list(c *Codec, name string, limit int, row func(*Codec)) {
	r.rows(c, name, r.count(limit), row)
}

// array copies a known number of values.
func (r *v1Reader) array(c *Codec, name string, length int) {
	r.rows(c, name, length, func(c *Codec) { c.put(r.next()) })
}

// text copies a string, and returns it.
func (r *v1Reader) text(c *Codec, name string) string {
	var text strings.Builder
	r.list(c, name, 1<<16, func(c *Codec) {
		b := r.next()
		c.put(b)
		text.WriteByte(byte(b))
	})
	return text.String()
}
