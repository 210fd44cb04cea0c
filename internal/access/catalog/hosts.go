package catalog

import (
	"github.com/zeebo/xxh3"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/access/evidence"
	"github.com/hitcurve/hitcurve/internal/state"
)

// hostClasses keeps what is learned of one host's URLs from those of another. A host gets a class of its own once
// one of the class's keys is asked for again, which a scanner's made-up hosts are not. It starts as a copy of the
// common class, which stays for the logs without a host, and for the hosts that find no room.
type hostClasses struct {
	tags [evidence.HostClasses]classTag
	// uses count the accesses since the last release, each up to leastUses.
	uses     [evidence.HostClasses]uint8
	released uint64 // the count of accesses at the last release
}

// A classTag is a host's hash above the number of a common class. It is 0 for none.
type classTag uint32

// These are judgements: a class with so few of the accesses hardly moves a hit ratio.
const (
	classProbes  = 8 // the places that a tag may have
	releaseEvery = 1 << 16
	leastUses    = 16
)

// tagOf ignores the host where the key is the URL alone: the hosts are then names for the same objects.
func tagOf(r *accesslog.Request, common evidence.ClassID) classTag {
	if r.Scope == 0 || len(r.Host) == 0 {
		return 0
	}
	return classTag(xxh3.Hash(r.Host)|1)*evidence.CommonClasses + classTag(common)
}

func (t classTag) common() evidence.ClassID { return evidence.ClassID(t % evidence.CommonClasses) }

// find returns a place of tag that holds wanted, or -1.
func (h *hostClasses) find(tag, wanted classTag) int {
	first := int(uint32(tag) * 0x9e3779b1 >> 16)
	for i := range classProbes {
		if at := (first + i) % len(h.tags); h.tags[at] == wanted {
			return at
		}
	}
	return -1
}

func hostClassAt(place int) evidence.ClassID { return evidence.ClassID(evidence.CommonClasses + place) }

// classOf returns the class of a request's host, or else the common one.
func (h *hostClasses) classOf(r *accesslog.Request) evidence.ClassID {
	common := evidence.ClassOf(r.URL)
	if tag := tagOf(r, common); tag != 0 {
		if at := h.find(tag, tag); at >= 0 {
			return hostClassAt(at)
		}
	}
	return common
}

// classify moves an entry from a common class to its host's. isRepeated says that the key has been asked for before.
// A new class equals the common one, so this may go by the line's outcome without changing what is predicted of it.
func (c *Catalog) classify(r *accesslog.Request, e *entry, isRepeated bool) {
	if e.Class >= evidence.CommonClasses {
		uses := &c.hosts.uses[e.Class-evidence.CommonClasses]
		*uses = min(*uses+1, leastUses)
		return
	}
	tag := tagOf(r, e.Class)
	if tag == 0 {
		return
	}
	at := c.hosts.find(tag, tag)
	if at < 0 && isRepeated {
		at = c.addHostClass(tag)
	}
	if at >= 0 {
		e.Class = hostClassAt(at)
	}
}

// addHostClass returns -1 if there is no room.
func (c *Catalog) addHostClass(tag classTag) (at int) {
	at = c.hosts.find(tag, 0)
	if at < 0 && c.counts.accesses-c.hosts.released >= releaseEvery {
		c.releaseIdleClasses()
		at = c.hosts.find(tag, 0)
	}
	if at < 0 {
		return at
	}
	c.hosts.tags[at] = tag
	c.hosts.uses[at] = 0
	own, common := hostClassAt(at), tag.common()
	*c.inferred.Class(own) = *c.inferred.Class(common)
	c.inflations[own] = c.inflations[common]
	c.streaming.byClass[own] = c.streaming.byClass[common]
	return at
}

// releaseIdleClasses makes room, and returns the entries of those classes to the common ones.
func (c *Catalog) releaseIdleClasses() {
	h := &c.hosts
	for slot := range c.keys.Slots() {
		e := &c.entries[slot]
		if at := int(e.Class) - evidence.CommonClasses; at >= 0 && h.uses[at] < leastUses {
			e.Class = h.tags[at].common()
		}
	}
	for at, uses := range h.uses {
		if uses < leastUses {
			h.tags[at] = 0
			c.inferred.Classes[hostClassAt(at)] = nil
		}
	}
	clear(h.uses[:])
	h.released = c.counts.accesses
}

// persistHostClasses visits those in use. A file from before they existed has only common classes, which are valid.
func (c *Catalog) persistHostClasses(codec *state.Codec) {
	state.Int(codec, "released", &c.hosts.released)
	state.IntArray(codec, "tags", c.hosts.tags[:])
	for at, tag := range c.hosts.tags {
		if tag == 0 {
			continue
		}
		own := hostClassAt(at)
		state.Int(codec, "uses", &c.hosts.uses[at])
		c.inferred.Class(own).Persist(codec.In("rules"))
		c.inflations[own].persist(codec.In("inflation"))
		c.streaming.byClass[own].Persist(codec.In("streaming"))
	}
}
