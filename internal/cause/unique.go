package cause

import (
	"bytes"
	"strings"
	"time"

	"github.com/zeebo/xxh3"
)

// signing are the parameters of signed links, as S3, CloudFront, Google, Azure, Akamai and nginx's secure_link have
// them, of sessions, and of common ways to defeat a browser's cache. One that begins with * is the end of a name.
var signing = strings.Fields(`*signature *token *nonce *sessid *sessionid sid sig sign hmac md5 hdnts auth_key policy
	*expires x-amz-date x-amz-credential x-goog-date x-goog-credential se st
	_ *timestamp rand random rnd nocache cb cachebust cachebuster`)

// isUniqueParameter reports whether "name=value" looks like a signature, or like a time near that of its request.
func isUniqueParameter(parameter []byte, unixNanoseconds int64) bool {
	name, value, hasName := bytes.Cut(parameter, []byte{'='})
	if !hasName {
		return isTimeNear(parameter, unixNanoseconds)
	}
	const shortest = 6 // a judgement: a shorter value is a switch, or an abbreviation
	if len(value) < shortest {
		return false
	}
	for _, pattern := range signing {
		ending, isEnding := strings.CutPrefix(pattern, "*")
		start := len(name) - len(ending)
		if (start == 0 || start > 0 && isEnding) && equalsFolded(name[start:], ending) {
			return true
		}
	}
	return isTimeNear(value, unixNanoseconds)
}

func equalsFolded(name []byte, lowerCase string) bool {
	for i, c := range name {
		if c != lowerCase[i] && c|0x20 != lowerCase[i] {
			return false
		}
	}
	return true
}

// isTimeNear reads Unix time in seconds or finer.
func isTimeNear(value []byte, unixNanoseconds int64) bool {
	const digits, near = 10, 8 * 24 * time.Hour // a signed link seldom lasts over a week
	if len(value) < digits {
		return false
	}
	var seconds int64
	for i, c := range value {
		switch isDigit := c >= '0' && c <= '9'; {
		case i < digits && isDigit:
			seconds = 10*seconds + int64(c-'0')
		case i < digits, !isDigit && c != '.':
			return false
		}
	}
	distance := seconds - unixNanoseconds/int64(time.Second)
	return max(distance, -distance) < int64(near/time.Second)
}

// ObjectOf hashes a host and a URL, without any signature or timestamp. unique is nil if there is none, and otherwise
// the name of the last, which in a signed link is the signature.
func ObjectOf(host, url []byte, unixNanoseconds int64) (hash uint64, unique []byte) {
	path, mark := url, bytes.IndexByte(url, '?')
	if mark >= 0 {
		path = url[:mark]
	}
	hash = xxh3.Hash(path)
	if len(host) > 0 {
		hash = xxh3.HashSeed(host, hash)
	}
	if mark < 0 {
		return hash, nil
	}
	for parameter := range bytes.SplitSeq(url[mark+1:], []byte{'&'}) {
		if isUniqueParameter(parameter, unixNanoseconds) {
			unique = parameter[:max(bytes.IndexByte(parameter, '='), 0)]
		} else {
			hash = xxh3.HashSeed(parameter, hash)
		}
	}
	return hash, unique
}
