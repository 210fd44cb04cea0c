// Package statefile keeps an engine's state and its place in the log in one
// file, which is replaced atomically and checked before it is believed.
//
// Version 1 holds, with integers in big-endian order:
//
//	"hitcurve state\n"
//	version         uint32
//	header length   uint32
//	header          JSON
//	payload         the engine's own bytes
//	checksum        uint32, CRC-32C of all the above
package statefile

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"

	"github.com/hitcurve/hitcurve/internal/input/pipeline"
)

const (
	magic         = "hitcurve state\n"
	version       = 1
	preambleSize  = len(magic) + 8
	checksumSize  = 4
	maxHeaderSize = 8 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Header says what the payload has seen.
type Header struct {
	Source     string              `json:"source"`
	Key        string              `json:"key,omitempty"`
	Filter     map[string][]string `json:"filter,omitempty"`
	Checkpoint pipeline.Checkpoint `json:"checkpoint"`
}

func encode(w io.Writer, header Header, save func(io.Writer) error) error {
	encoded, err := json.Marshal(header)
	if err != nil {
		return err
	}
	checksum := crc32.New(castagnoli)
	buffered := bufio.NewWriterSize(io.MultiWriter(w, checksum), 64<<10)
	preamble := binary.BigEndian.AppendUint32([]byte(magic), version)
	preamble = binary.BigEndian.AppendUint32(preamble, uint32(len(encoded)))
	_, _ = buffered.Write(append(preamble, encoded...)) // Flush reports the error
	if err := save(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	_, err = w.Write(checksum.Sum(nil))
	return err
}

// Read checks a state file, and only then hands its payload to restore.
func Read(path string, restore func(Header, io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	return decode(io.NewSectionReader(file, 0, size), restore)
}

func decode(file *io.SectionReader, restore func(Header, io.Reader) error) error {
	var preamble [preambleSize]byte
	if _, err := file.ReadAt(preamble[:], 0); err != nil || string(preamble[:len(magic)]) != magic {
		return errors.New("not a state file, or one cut short")
	}
	if found := binary.BigEndian.Uint32(preamble[len(magic):]); found != version {
		return fmt.Errorf("written in version %d of the format, and this hitcurve reads version %d", found, version)
	}
	headerSize := int64(binary.BigEndian.Uint32(preamble[len(magic)+4:]))
	payloadStart, payloadEnd := int64(preambleSize)+headerSize, file.Size()-checksumSize
	if headerSize > maxHeaderSize || payloadStart > payloadEnd || !checksumHolds(file, payloadEnd) {
		return errors.New("damaged: its checksum does not match")
	}
	var header Header
	if err := json.NewDecoder(io.NewSectionReader(file, int64(preambleSize), headerSize)).Decode(&header); err != nil {
		return fmt.Errorf("damaged: %w", err)
	}
	for _, mark := range header.Checkpoint.Position.Reading {
		if mark.Offset < 0 || mark.Offset > math.MaxInt64/2 {
			return errors.New("damaged: an offset is out of range")
		}
	}
	return restore(header, bufio.NewReaderSize(io.NewSectionReader(file, payloadStart, payloadEnd-payloadStart), 64<<10))
}

func checksumHolds(file io.ReaderAt, end int64) bool {
	var stored [checksumSize]byte
	checksum := crc32.New(castagnoli)
	if _, err := io.Copy(checksum, io.NewSectionReader(file, 0, end)); err != nil {
		return false
	}
	n, _ := file.ReadAt(stored[:], end)
	return n == checksumSize && binary.BigEndian.Uint32(stored[:]) == checksum.Sum32()
}
