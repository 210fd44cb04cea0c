package nginx

import (
	"bytes"
	"encoding/hex"
)

func lower(c byte) byte {
	if c >= 'A' && c <= 'Z' {
		return c - 'A' + 'a'
	}
	return c
}

// isNormal reports whether appendNormal would surely leave a path as it is.
func isNormal(path []byte) bool {
	for i, c := range path {
		if c == '%' || (c == '/' || c == '.') && i > 0 && path[i-1] == '/' {
			return false
		}
	}
	return true
}

// appendNormal makes $uri of a path: it decodes escapes, merges slashes, and resolves "." and "..".
func appendNormal(to, path []byte) []byte {
	start := len(to)
	for i := 0; i < len(path); i++ {
		next := [1]byte{path[i]}
		if path[i] == '%' && i+2 < len(path) {
			if _, err := hex.Decode(next[:], path[i+1:i+3]); err == nil {
				i += 2
			}
		}
		if next[0] == '/' {
			to = resolveDots(to, start)
		}
		if next[0] != '/' || !bytes.HasSuffix(to[start:], []byte("/")) {
			to = append(to, next[0])
		}
	}
	return resolveDots(to, start)
}

// resolveDots applies a last segment of "." or ".." to the path that begins at start.
func resolveDots(text []byte, start int) []byte {
	path := text[start:]
	if parent, found := bytes.CutSuffix(path, []byte("/..")); found {
		return text[:start+max(bytes.LastIndexByte(parent, '/'), 0)+1]
	}
	if bytes.HasSuffix(path, []byte("/.")) {
		return text[:len(text)-1]
	}
	return text
}

// findPair returns the value of the first name=value in a query or a Cookie header. name is in lower case.
func findPair(list []byte, separator byte, name string) []byte {
	for len(list) > 0 {
		pair := list
		if end := bytes.IndexByte(list, separator); end >= 0 {
			pair = list[:end]
		}
		list = list[min(len(pair)+1, len(list)):]
		pair = bytes.TrimLeft(pair, " ")
		if len(pair) > len(name) && pair[len(name)] == '=' && hasFoldedPrefix(pair, name) {
			return pair[len(name)+1:]
		}
	}
	return nil
}

func hasFoldedPrefix(text []byte, prefix string) bool {
	for i := range len(prefix) {
		if lower(text[i]) != prefix[i] {
			return false
		}
	}
	return true
}
