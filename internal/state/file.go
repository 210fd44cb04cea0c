package state

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

// File is a state that is open for reading. It holds one section in memory at a time.
type File struct {
	content  *io.SectionReader
	sections map[string][]extent
	complete bool // every section that was written has been found, under its own name
	losses   []Loss
	buffer   []byte
}

type extent struct{ start, end int64 }

// Loss is a section that could not be read.
type Loss struct {
	Section string
	Cause   error
}

func (l Loss) Error() string { return fmt.Sprintf("section %s: %v", l.Section, l.Cause) }

var (
	errDamaged = errors.New("damaged: its checksum does not match")
	errMissing = errors.New("missing from a file that is damaged or cut short")
)

// Open finds the sections of a file of any released format.
func Open(content *io.SectionReader) (*File, error) {
	var preamble [preambleSize]byte
	if n, _ := content.ReadAt(preamble[:], 0); n < preambleSize || string(preamble[:len(magic)]) != magic {
		return nil, errors.New("not a state file, or one cut short")
	}
	switch version := binary.BigEndian.Uint32(preamble[len(magic):]); version {
	case 1:
		converted, err := convertV1(content)
		if err != nil {
			return nil, err
		}
		return OpenBytes(converted)
	case formatVersion:
		f := &File{content: content, sections: map[string][]extent{}}
		return f, f.index()
	default:
		return nil, fmt.Errorf("written in version %d of the format, and this hitcurve reads up to version %d",
			version, formatVersion)
	}
}

// OpenBytes is Open for a file in memory.
func OpenBytes(content []byte) (*File, error) {
	return Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
}

// index notes where the intact sections are.
func (f *File) index() error {
	extents, err := findSections(f.content)
	if err != nil {
		return err
	}
	f.complete = len(extents) > 0 && extents[0].start == int64(preambleSize+len(sectionStart))
	for _, at := range extents {
		data, err := f.load(at)
		if err != nil {
			return err
		}
		found := decode(data)
		f.complete = f.complete && found.intact && !found.trailed
		f.sections[found.name] = append(f.sections[found.name], at)
	}
	f.complete = f.complete && f.sections[lastSection] != nil
	return nil
}

// findSections returns what lies between one start of a section and the next.
func findSections(content *io.SectionReader) ([]extent, error) {
	var extents []extent
	in := bufio.NewReaderSize(io.NewSectionReader(content, 0, content.Size()), bufferSize)
	run := 0 // of the bytes that start a section
	for offset := range content.Size() {
		b, err := in.ReadByte()
		if err != nil {
			return nil, err
		}
		if b == sectionStart[0] {
			run++
			continue
		}
		if run >= len(sectionStart) {
			if len(extents) > 0 {
				extents[len(extents)-1].end = offset - int64(run)
			}
			extents = append(extents, extent{offset, content.Size()})
		}
		run = 0
	}
	return extents, nil
}

// load returns bytes that are valid until it is called again.
func (f *File) load(at extent) ([]byte, error) {
	size := at.end - at.start
	f.buffer = slices.Grow(f.buffer[:0], int(size))[:size]
	_, err := io.ReadFull(io.NewSectionReader(f.content, at.start, size), f.buffer)
	return f.buffer, err
}

// Read fills in what describe visits from a section of at most the given version.
// If it returns false, that must be thrown away. The section is then among the
// Losses, unless the file was written without it.
func (f *File) Read(name string, version int, describe func(*Codec)) bool {
	if f.complete && f.sections[name] == nil {
		return false
	}
	err := f.read(name, version, describe)
	if err != nil {
		f.losses = append(f.losses, Loss{name, err})
	}
	return err == nil
}

// ReadRequired is Read for a section that the caller cannot do without.
func (f *File) ReadRequired(name string, version int, describe func(*Codec)) error {
	if err := f.read(name, version, describe); err != nil {
		return Loss{name, err}
	}
	return nil
}

func (f *File) read(name string, version int, describe func(*Codec)) error {
	cause := errMissing
	for _, at := range f.sections[name] {
		data, err := f.load(at)
		if err != nil {
			return err
		}
		if found := decode(data); found.intact {
			return found.visit(version, describe)
		}
		cause = errDamaged
	}
	return cause
}

// Losses lists the sections for which Read has failed.
func (f *File) Losses() []Loss { return f.losses }

// decoded is a section that has been cut into its columns.
type decoded struct {
	name    string
	version uint64
	columns map[string][][]byte
	intact  bool
	trailed bool // by bytes that belong to no section
}

func decode(data []byte) decoded {
	in := cursor{rest: data}
	d := decoded{name: string(in.counted()), version: in.number(), columns: map[string][][]byte{}}
	var paths []string
	for column := in.number(); column != 0; column = in.number() {
		if column == uint64(len(paths))+1 {
			paths = append(paths, string(in.counted()))
		}
		if column > uint64(len(paths)) {
			return d
		}
		path := paths[column-1]
		d.columns[path] = append(d.columns[path], in.counted())
	}
	checksum := fmt.Appendf(nil, checksumText, crc32.Checksum(data[:len(data)-len(in.rest)], castagnoli))
	d.intact = bytes.HasPrefix(in.rest, checksum)
	d.trailed = len(in.rest) > len(checksum)
	return d
}

func (d decoded) visit(version int, describe func(*Codec)) error {
	if d.version > uint64(version) {
		return fmt.Errorf("written in version %d, and this hitcurve reads up to version %d", d.version, version)
	}
	s := &section{version: int(d.version), columns: d.columns}
	describe(&Codec{section: s})
	for _, c := range s.codecs {
		if s.err == nil && c.used && len(c.data)+len(c.chunks) > 0 {
			return fmt.Errorf("too many values of %s", c.path)
		}
	}
	return s.err
}

// cursor reads a section's structure. At anything malformed it skips to the end, and then yields zeros.
type cursor struct{ rest []byte }

func (c *cursor) number() uint64 {
	value, size := binary.Uvarint(c.rest)
	if size <= 0 {
		c.rest = nil
		return 0
	}
	c.rest = c.rest[size:]
	return value
}

// counted reads a length, and that many bytes.
func (c *cursor) counted() []byte {
	length := c.number()
	if length > uint64(len(c.rest)) {
		c.rest = nil
		return nil
	}
	taken := c.rest[:length]
	c.rest = c.rest[length:]
	return taken
}
