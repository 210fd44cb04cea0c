package sample

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/state"
)

// Grow lengthens an array with zeros, to just that length. A longer one stays as it is.
func Grow[T any](items *[]T, length int) {
	if len(*items) < length {
		grown := make([]T, length)
		copy(grown, *items)
		*items = grown
	}
}

// WithRoom returns a list that has room for more items. It grows by a quarter, and unlike append not beyond a limit.
func WithRoom[T any](items []T, more, limit int) []T {
	if len(items)+more <= cap(items) {
		return items
	}
	const least = 256
	room := min(len(items)+max(len(items)/4, least), limit)
	return append(make([]T, 0, max(room, len(items)+more)), items...)
}

// Ensure returns an item that is only allocated once it is needed, so that a small site pays for no large table.
func Ensure[T any](item **T) *T {
	if *item == nil {
		*item = new(T)
	}
	return *item
}

// PersistGrowing visits an array that grows with use, as if it had its full length. Reading keeps no
// more of it than it had, or than the values that are not zero need.
func PersistGrowing[T comparable](
	c *state.Codec, name string, items *[]T, full int, visit func(*state.Codec, string, []T),
) {
	whole := *items
	Grow(&whole, full)
	visit(c, name, whole)
	if !c.Reading() {
		return
	}
	var zero T
	used := len(whole)
	for used > len(*items) && whole[used-1] == zero {
		used--
	}
	*items = whole
	if used < len(whole) {
		*items = slices.Clone(whole[:used])
	}
}
