// Package state writes and reads saved state, in named sections of named values.
//
// # Describing a type
//
// A type describes itself once, as calls on a Codec, and that description both
// writes and reads it:
//
//	func (e *entry) persist(c *state.Codec) {
//		state.Float(c, "size", &e.size)
//		e.life.Persist(c.In("life"))
//	}
//
// The names are the format, and the order of the calls is not. Names are ASCII,
// and one Codec must not give the same name to two fields.
//
// # Changing the format
//
//   - To add a field, add its line. Older files lack it, so reading leaves it as it is.
//   - To drop a field, drop its line. A value that nobody asks for is ignored.
//   - To give a field another meaning or type, give it another name.
//   - To add a section, write and read it. File.Read returns false for older files.
//   - Raise a section's version for anything else, such as the length of an array,
//     or a new field without which an older release would misread the rest. Older
//     releases then lose that section alone. Codec.Version tells which one is being read.
//
// # Format 2
//
//	file    = "hitcurve state\n", 2 as a big-endian uint32, sections, an empty section named "end"
//	section = ten bytes of 0xff, name, version, chunks, 0, checksum
//	chunk   = column number, the column's name if the number is new, length, values
//
// Numbers and lengths are unsigned varints, and a name is a length and its bytes.
// The checksum is the CRC-32C of the section from its name on, as eight hex digits.
//
// A column holds all the values of one name, such as "keys/life/ttl", in the order
// of the rows. Columns are numbered from 1, and cut into chunks so that a writer
// holds little of each. Every value is a varint: a float is its 64 bits with the
// bytes reversed, and a text or an array is its length and then its items.
//
// No varint has ten bytes above 0x7f, so nothing but the start of a section looks
// like one, and a reader finds every section whatever has happened to the others.
// A section may occur twice, and then any intact copy serves.
//
// # Format 1
//
// Format 1 had no names and one checksum. Open converts it in memory, by code that
// depends on no live type and must not change: see v1.go.
package state
