package state

// Frozen: see v1.go.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const v1SketchCells = 48

func (r *v1Reader) group(c *Codec) {
	r.values(c, "capacity", "seed")
	slots := r.slots(c)
	r.table(c.In("keys"), slots, func(c *Codec) {
		r.values(c, "charge", "weight", "seen")
		r.life(c.In("life"))
	})
	r.values(c, "now", "longest_usable", "shortest_kept", "swept", "logical_time", "surveyed", "played",
		"unswept", "reclaims", "has_ttls")
	r.shared(c.In("shared"))
	r.controlTotals(c.In("control_totals"))
	r.value(c, "control_level")

	runs := map[v1Spec]uint64{} // a spec that comes again is a replicate
	r.list(c, "caches", 64, func(c *Codec) {
		spec := r.spec(c.In("spec"))
		c.In("replicate").put(runs[spec])
		runs[spec]++
		r.cache(c, spec, slots)
	})
}

type v1Spec struct {
	rules  v1Rules
	policy string
}

type v1Rules [len(v1RuleNames)]uint64

var v1RuleNames = [...]string{
	"whole_seconds", "set_grace", "inactive", "shortlived", "ttl", "grace", "manager_interval", "lru_interval",
	"eviction", "min_uses", "manager_files", "nuke_limit", "max_body", "max_keys", "manager_sleep",
}

func (rules v1Rules) get(name string) uint64 { return rules[slices.Index(v1RuleNames[:], name)] }

func (r *v1Reader) rules(c *Codec) (rules v1Rules) {
	for i, name := range v1RuleNames {
		rules[i] = r.value(c, name)
	}
	return rules
}

func (r *v1Reader) spec(c *Codec) v1Spec {
	return v1Spec{rules: r.rules(c.In("rules")), policy: r.text(c, "policy")}
}

// v1Rule is how a replacement rule was laid out: first its stores, then whatever else it kept.
type v1Rule struct {
	stores []string // where each goes, in the order in which they come
	bodies []int    // those of them whose members can be served
	ranked bool     // the store is a heap
	rest   func()
}

func (r *v1Reader) rule(c *Codec, spec v1Spec, slots int) *v1Rule {
	const managedLRU, lazyLRU = 1, 2
	rule := &v1Rule{stores: []string{"queue"}, bodies: []int{0}, rest: func() {}}
	kind, parameter, _ := strings.Cut(spec.policy, ":")
	switch eviction := spec.rules.get("eviction"); {
	case kind == "current" && eviction == managedLRU:
		rule.stores = []string{"key_zone", "files"}
		rule.bodies = []int{1}
		rule.rest = func() {
			r.array(c, "uses", slots)
			r.values(c, "zone_filled", "manager_started", "manager_last_call", "manager_sleep",
				"evicted_for_keys", "evicted_for_size")
		}
	case kind == "current" && eviction == lazyLRU:
		rule.stores = []string{"lazy_queue"}
		rule.rest = func() { r.array(c, "promoted", slots) }
	case kind == "current", kind == "lru", kind == "fifo", kind == "qlru":
	case kind == "random":
		rule.stores = []string{"bag"}
	case kind == "lfu", kind == "lrfu":
		rule.stores = []string{"heap"}
		rule.ranked = true
		rule.rest = func() {
			r.array(c, "scores", slots)
			r.array(c, "archive", 2*slots)
		}
	case kind == "klru", kind == "krandom":
		stages, err := strconv.Atoi(parameter)
		if err != nil || stages < 1 || stages > 8 {
			r.fail(fmt.Errorf("the policy %q", spec.policy))
			break
		}
		c.In("stages").put(uint64(stages))
		rule.stores = slices.Repeat([]string{"stages/queue"}, stages)
		if kind == "krandom" {
			rule.stores = slices.Repeat([]string{"stages/bag"}, stages)
		}
		rule.bodies = []int{stages - 1}
	case kind == "sieve":
		rule.stores = []string{"ahead", "behind"}
		rule.bodies = []int{0, 1}
		rule.rest = func() {
			if swapped := r.next() != 0; swapped {
				slices.Reverse(rule.stores)
			}
			r.array(c, "visited", slots)
			r.values(c, "spared", "exposure", "unsampled")
		}
	case kind == "s3fifo":
		rule.stores = []string{"small", "main", "ghost"}
		rule.bodies = []int{0, 1}
		rule.rest = func() { r.array(c, "hits", slots) }
	default:
		r.fail(fmt.Errorf("the policy %q", spec.policy))
	}
	return rule
}

func (r *v1Reader) cache(c *Codec, spec v1Spec, slots int) {
	kind, _, _ := strings.Cut(spec.policy, ":")
	ruleCodec := c.In("rule").In(kind)
	rule := r.rule(ruleCodec, spec, slots)
	stores := make([]v1Store, len(rule.stores))
	var bodies []uint64
	for i := range stores {
		stores[i] = r.store(slots, rule.ranked)
		if slices.Contains(rule.bodies, i) {
			bodies = append(bodies, stores[i].members...)
		}
	}
	if spec.rules.get("shortlived") > 0 {
		transient := r.store(slots, false)
		transient.write(c.In("transient"))
		bodies = append(bodies, transient.members...)
	}
	rule.rest()
	for i, name := range rule.stores {
		stores[i].write(ruleCodec.In(name))
	}

	slices.Sort(bodies)
	for range slices.Compact(bodies) {
		r.value(c, "stored")
	}
	r.values(c, "filled", "random_source", "cold_from")
	r.array(c, "fill_sketch", v1SketchCells)
	r.history(c.In("history"))
	r.tally(c.In("tally"))
}

// v1Store is held until its name is known, which for SIEVE's queues comes after them.
type v1Store struct {
	members     []uint64
	used, count uint64
	ranks       [][2]uint64 // of a heap's members: as filed, and as of now
}

func (r *v1Reader) store(slots int, ranked bool) (s v1Store) {
	s.members = make([]uint64, r.count(slots))
	for i := range s.members {
		s.members[i] = r.next()
	}
	s.used = r.next()
	s.count = r.next()
	if ranked {
		for range s.members {
			s.ranks = append(s.ranks, [2]uint64{r.next(), r.next()})
		}
	}
	return s
}

func (s v1Store) write(c *Codec) {
	Slice(c, "members", &s.members, len(s.members), func(slot *uint64, c *Codec) { Int(c, "slot", slot) })
	Int(c, "used", &s.used)
	Int(c, "count", &s.count)
	for _, ranks := range s.ranks {
		Int(c, "filed_rank", &ranks[0])
		Int(c, "rank", &ranks[1])
	}
}

func (r *v1Reader) history(c *Codec) { r.values(c, "cold_at", "warm_at", "warm") }

func (r *v1Reader) tally(c *Codec) {
	r.values(c, "misses", "missed_bytes", "unexplained", "not_admitted", "evicted_for_size", "evicted_for_keys")
	r.array(c, "misses_by_replicate", 12)
	r.array(c, "miss_sketch", v1SketchCells)
	r.array(c, "byte_sketch", v1SketchCells)
	r.array(c, "fill_sketch", v1SketchCells)
}

func (r *v1Reader) shared(c *Codec) {
	const controlCount = 3
	r.value(c, "real_misses")
	r.array(c, "real_sketch", v1SketchCells)
	controls := c.In("controls")
	r.array(controls, "excess", controlCount)
	r.values(controls, "variance", "removable")
	r.rows(controls, "sketches", controlCount, func(c *Codec) { r.array(c, "cells", v1SketchCells) })
}
