package querykey

import "github.com/hitcurve/hitcurve/internal/state"

// Persist visits the learner.
func (l *Learner) Persist(c *state.Codec) {
	state.SparseArray(c, "paths", l.paths[:], (*lastRequest).persist)
	for i, name := range [...]string{"seen", "seen_before"} {
		state.Optional(c, &l.seen.generations[i], func(g *generation, c *state.Codec) { state.IntArray(c, name, g[:]) })
	}
	state.Int(c, "added", &l.seen.added)
	state.Array(c, "names", l.names.slots[:], (*name).persist)
	state.Bool(c, "any_ignored", &l.names.anyIgnored)
	l.repeats.Persist(c.In("repeats"))
	state.Int(c, "awake", &l.awake)
	l.Hosts.persist(c.In("hosts"))
}

func (r *lastRequest) persist(c *state.Codec) {
	state.Int(c, "path", &r.path)
	state.Int(c, "size", &r.size)
	parameters := r.query.all() // reading fills r.query through it
	state.Slice(c, "parameters", &parameters, maxParameters, func(p *parameter, c *state.Codec) {
		state.Int(c, "name", &p.name)
		state.Int(c, "whole", &p.whole)
	})
	r.query.count = uint8(len(parameters))
}

func (n *name) persist(c *state.Codec) {
	state.Int(c, "hash", &n.hash)
	n.alike.Persist(c.In("alike"))
	state.Bool(c, "ignored", &n.ignored)
	state.Int(c, "failures", &n.failures)
	state.Int(c, "failed_at", &n.failedAt)
	text := n.text[:n.length] // reading fills n.text through it
	state.Bytes(c, "text", &text, longestName)
	n.length = uint8(len(text))
}

func (h *Hosts) persist(c *state.Codec) {
	state.Array(c, "counts", h.counts[:], func(counted *hostCount, c *state.Codec) {
		state.Int(c, "host", &counted.host)
		state.Int(c, "lookups", &counted.lookups)
		state.Bool(c, "is_common", &counted.isCommon)
	})
	state.Int(c, "lookups", &h.lookups)
	state.IntArray(c, "served", h.served[:])
	h.newMisses.Persist(c.In("new_misses"))
}
