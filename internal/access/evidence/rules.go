package evidence

import (
	"bytes"
	"iter"

	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// Rules are inferred from the outcomes of many keys.
type Rules struct {
	Classes [ClassCount]*Class // nil until they are asked for
	Overall Class
	// HitsByGap is how often a key that has been served before hits, by the
	// octave of the gap since its last request, in lookups.
	HitsByGap      [34]Odds
	ServedStatuses [600]bool // that have been served from the cache
	// BypassLost is how often a lookup soon after a bypass showed that its response had not been stored.
	BypassLost Odds
}

// BypassStores is false once it shows that the responses to bypassing requests are not stored.
func (r *Rules) BypassStores() bool { return !r.BypassLost.Above(Majority) }

// ClassOf returns what is known of the URLs that are like an object's.
func (r *Rules) ClassOf(o *Object) *Class { return r.Class(o.Class) }

// Class returns what is known of a class.
func (r *Rules) Class(id ClassID) *Class { return sample.Ensure(&r.Classes[id]) }

// KnownClasses yields those of which anything may be known.
func (r *Rules) KnownClasses() iter.Seq[*Class] {
	return func(yield func(*Class) bool) {
		for _, class := range &r.Classes {
			if class != nil && !yield(class) {
				return
			}
		}
	}
}

// Class is the URLs with the same host, top folder and extension, which tend to be treated alike.
type Class struct {
	Served           bool   // any of its keys has been
	IgnoresHeaders   bool   // its responses are stored though their headers forbid it
	SuspiciousMisses uint16 // since a key was last served for the first time; at most two for each key
	ServedOutdated   Odds   // how often an outdated copy was served, and not fetched first
	TTLs             TTLs
	Outlived         Odds // how often a gap longer than the default lifetime ended in a hit
	Survival         Survival
	StatedTTLWrong   Odds // how often an outcome contradicted the TTL of the headers or the configuration
	Refusals         Refusals
	Varies           Varies

	HasLoggedLife bool
	LoggedLife    sample.Life // as the latest hit's line stated it
	LoggedLifeFor sample.Tick // the TTL that the headers gave on that line

	servedForbidden Odds  // how often a key whose headers forbid storing it is served; one trial for each key
	keysToSettle    uint8 // with Served: how many more keys must be served before it IsCacheable
}

// NoteForbidden counts a key whose headers forbid storing it, and that is served or else keeps missing.
func (k *Class) NoteForbidden(served bool) {
	const leastKeys = 2 // one may have a location of its own
	k.servedForbidden.Add(served)
	switch {
	case k.servedForbidden.Share() <= Majority:
		k.IgnoresHeaders = false
	case k.servedForbidden.Successes >= leastKeys:
		k.IgnoresHeaders = true
	}
}

// NoteServed counts a key that is served for the first time.
func (k *Class) NoteServed() {
	k.SuspiciousMisses = 0
	if !k.Served {
		k.Served = true
		k.keysToSettle = LeastTrials
	}
	k.keysToSettle = max(k.keysToSettle, 1) - 1
}

// IsCacheable reports whether more than a few odd keys have been served. Later misses are then a fault.
func (k *Class) IsCacheable() bool { return k.Served && k.keysToSettle == 0 }

// ClassID is an index into Rules.Classes.
type ClassID uint16

// The common classes, which are for any host, come first. They are several times the folders and types of most
// sites, so that few share a class. Those of single hosts follow.
const (
	CommonClasses = 512
	HostClasses   = 512
	ClassCount    = CommonClasses + HostClasses
)

// ClassOf hashes a URL's top folder and extension to a common class.
func ClassOf(url []byte) ClassID {
	if query := bytes.IndexByte(url, '?'); query >= 0 {
		url = url[:query]
	}
	var hash uint32
	if len(url) > 0 {
		hash = hashMore(hash, url[:bytes.IndexByte(url[1:], '/')+1])
	}
	const longestExtension = len(".woff2")
	tail := url[max(len(url)-longestExtension, 0):]
	if dot := bytes.LastIndexByte(tail, '.'); dot >= 0 {
		hash = hashMore(hash, tail[dot:])
	}
	return ClassID(hash >> 16 % CommonClasses)
}

// hashMore is Knuth's multiplicative hash, a byte at a time.
func hashMore(hash uint32, text []byte) uint32 {
	for _, b := range text {
		hash = (hash + uint32(b)) * 0x9e3779b1
	}
	return hash
}
