package querykey

import (
	"bytes"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// maxParameters bounds what is compared and rewritten. Campaign links have about six.
const maxParameters = 12

// query is the hashes of a URL's parameters, in their order.
type query struct {
	count      uint8
	parameters [maxParameters]parameter
}

type parameter struct {
	name  nameHash
	whole uint16 // with its value
}

// nameHash is never 0, nor orderHash.
type nameHash uint16

// orderHash stands for the order of the parameters, which a cache may ignore like one of them.
const orderHash nameHash = 1

func nameOf(parameter []byte) []byte {
	if equals := bytes.IndexByte(parameter, '='); equals >= 0 {
		return parameter[:equals]
	}
	return parameter
}

func hashOfName(parameter []byte) nameHash {
	return max(nameHash(xxh3.Hash(nameOf(parameter))), orderHash+1)
}

// read reports false if there are too many parameters.
func (q *query) read(text []byte) bool {
	q.count = 0
	for part := range bytes.SplitSeq(text, []byte{'&'}) {
		if q.count == maxParameters {
			return false
		}
		q.parameters[q.count] = parameter{hashOfName(part), uint16(xxh3.Hash(part))}
		q.count++
	}
	return true
}

func (q *query) all() []parameter { return q.parameters[:q.count] }

func (q *query) equals(other *query) bool { return slices.Equal(q.all(), other.all()) }

// appendChanged appends the names of the parameters that other lacks, or has with another value.
func (q *query) appendChanged(names []nameHash, other *query) []nameHash {
	for _, p := range q.all() {
		if !slices.Contains(other.all(), p) && !slices.Contains(names, p.name) {
			names = append(names, p.name)
		}
	}
	return names
}

// urlFilter is a Bloom filter of the latest 50,000 to 100,000 URLs, in two generations.
type urlFilter struct {
	generations [2]*generation // nil until they are needed
	added       int            // to the first
}

type generation [filterWords]uint64

const (
	filterWords = 1 << 13
	// At ten bits a URL, about one new URL in 30 is taken for an old one, which costs only a trial.
	urlsPerGeneration = filterWords * 64 / 10
)

// add reports whether a key is new.
func (f *urlFilter) add(key uint64) bool {
	word := key % filterWords
	bits := uint64(1)<<(key>>20%64) | 1<<(key>>26%64) | 1<<(key>>32%64) | 1<<(key>>38%64)
	latest, earlier := sample.Ensure(&f.generations[0]), f.generations[1]
	if latest[word]&bits == bits {
		return false
	}
	isNew := earlier == nil || earlier[word]&bits != bits
	if f.added >= urlsPerGeneration {
		*sample.Ensure(&f.generations[1]) = *latest
		clear(latest[:])
		f.added = 0
	}
	latest[word] |= bits
	f.added++
	return isNew
}
