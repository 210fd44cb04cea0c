package shadow

import (
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
	"github.com/hitcurve/hitcurve/policy"
)

// replacement is an admission and eviction rule. Freshness and cacheability
// are the cache's business, and the same under every rule.
type replacement interface {
	// bodies returns the bits of the stores whose members can be served.
	bodies() uint64
	// touch notes a request for a stored object, which may have been fetched anew.
	touch(s slot, refetched bool)
	// offer notes a miss on a storable object, and may store it.
	offer(s slot)
	// persist visits what the rule keeps outside its stores.
	persist(*state.Codec)
}

// forgetful is a rule that keeps something about a slot outside its stores.
type forgetful interface {
	// forget is called before a slot is given to another key.
	forget(s slot)
}

// site is what a rule is built from.
type site struct {
	pool  *pool
	room  *room
	dice  *dice
	run   int
	param float64
	rules *sample.Rules
}

// maxStores is the most stores that one cache takes from its pool.
const maxStores = policy.MaxStages + 1

var replacements = map[policy.Kind]func(site) replacement{
	policy.Current: newTwin,
	policy.LRU:     newLRU,
	policy.FIFO:    newFIFO,
	policy.Random:  newRandom,
	policy.LFU:     newLFU,
	policy.QLRU:    newQLRU,
	policy.KLRU:    newKLRU,
	policy.KRandom: newKRandom,
	policy.LRFU:    newLRFU,
	policy.Sieve:   newSieve,
	policy.S3FIFO:  newS3FIFO,
}

func newTwin(at site) replacement {
	switch at.rules.Eviction {
	case sample.NginxManager:
		return newNginx(at)
	case sample.VarnishNuke:
		return newVarnish(at)
	default:
		return newLRU(at)
	}
}
