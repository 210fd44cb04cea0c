package state

// Frozen: see v1.go.

import (
	"bytes"
	"fmt"
)

// engine converts the payload. The counters are spread all over it, so their
// section is gathered in memory while the others are written.
func (r *v1Reader) engine() {
	var counters bytes.Buffer
	r.out.write(&counters, "counters", 1, func(c *Codec) {
		r.values(c.In("cause_estimates"), "first_seen", "uncacheable", "expired", "not_admitted", "unexplained")
		r.text(c.In("layout"), "server")
		r.value(c.In("layout"), "fields")
		r.values(c.In("clock"), "now", "offset", "stride", "leap", "lines",
			"lines_behind", "lines_in_second", "lines_in_second_before", "fractional")
		r.value(c, "lines")
		r.values(c.In("skipped"), "malformed", "too_long", "filtered", "dropped")
		r.totals(c.In("totals"))
		r.values(c.In("causes"), "first_seen", "evicted", "expired", "uncacheable", "not_admitted", "unexplained")
		r.text(c.In("basis"), "server")
		r.values(c.In("basis"), "objects", "memory", "seed")

		number := 0
		r.list(c, "tracks", 256, func(c *Codec) {
			r.track(c, number)
			number++
		})
		r.out.Section("timeline", 1, func(c *Codec) { r.list(c, "checkpoints", 48, r.checkpoint) })
		r.checkpoint(c.In("timeline").In("origin"))
		r.values(c.In("timeline"), "window", "due_at", "aged_at", "due_after", "spacing", "warmed_up")
		r.values(c.In("inferred"), "capacity", "due_after", "due_at")
		r.out.Section("missed_urls", 1, r.missedURLs)
	})
	_, _ = counters.WriteTo(r.out.out) // Write reports the error
}

func (r *v1Reader) totals(c *Codec) {
	outcomes := []string{"unlogged", "hit", "stale", "expired", "miss", "pass"}
	r.values(c.In("requests"), outcomes...)
	r.values(c.In("bytes"), outcomes...)
	r.value(c, "lookups")
}

func (r *v1Reader) track(c *Codec, number int) {
	r.text(c, "dropped_parameters")
	r.value(c, "until_rates")
	r.out.Section(fmt.Sprintf("catalog/%d", number), 1, r.catalog)
	samplers := 0
	if number == 0 {
		r.out.Section("estimator", 1, r.estimator)
		samplers++
	}
	groups := r.count(1024)
	c.In("groups").put(uint64(groups))
	for group := 0; group < groups && r.err == nil; group++ {
		r.out.Section(fmt.Sprintf("shadows/%d/%d", number, group), 1, r.group)
	}
	r.rows(c, "samplers", samplers+groups, r.sampler)
}

func (r *v1Reader) checkpoint(c *Codec) {
	r.values(c, "before", "after")
	r.totals(c.In("totals"))
	r.counts(c.In("counts"))
	r.controlTotals(c.In("control_totals"))
	r.list(c, "readings", 1<<14, func(c *Codec) {
		r.text(c, "dropped_parameters")
		r.spec(c.In("spec"))
		r.values(c, "capacity", "sample_rate")
		r.history(c.In("history"))
		r.tally(c.In("tally"))
		r.shared(c.In("shared"))
	})
}

func (r *v1Reader) missedURLs(c *Codec) {
	const cells = 2048
	c.In("urls").put(cells)
	r.rows(c, "cells", cells, func(cell *Codec) {
		r.values(cell, "key", "lead", "misses")
		r.text(c.In("urls"), "text")
	})
}

func (r *v1Reader) sampler(c *Codec) { r.values(c, "floor", "slope") }

func (r *v1Reader) life(c *Codec) { r.values(c, "ttl", "grace", "keep") }

func (r *v1Reader) controlTotals(c *Codec) {
	r.rows(c, "levels", 8, func(c *Codec) { r.values(c, "misses", "bytes") })
}

func (r *v1Reader) point(c *Codec) {
	r.value(c, "logical_time")
	r.controlTotals(c.In("control_totals"))
}

func (r *v1Reader) slots(c *Codec) int {
	slots := r.count(1 << 16)
	c.In("slots").put(uint64(slots))
	return slots
}

// index copies the keys of all slots but 0, and a row for each that is used.
func (r *v1Reader) index(c *Codec, slots int, row func(*Codec)) {
	used := 0
	r.rows(c, "hashes", max(slots-1, 0), func(c *Codec) {
		key := r.next()
		c.put(key)
		if key != 0 {
			used++
		}
	})
	for range used {
		row(c)
	}
}

func (r *v1Reader) table(c *Codec, slots int, row func(*Codec)) {
	r.sampler(c.In("sampler"))
	r.index(c, slots, func(c *Codec) {
		r.values(c.In("priority"), "draw", "size")
		row(c)
	})
}

func (r *v1Reader) catalog(c *Codec) {
	slots := r.slots(c)
	r.sampler(c.In("sampler"))
	r.index(c.In("keys"), slots, func(c *Codec) {
		r.values(c, "body", "largest_cost", "last_logical_time", "seen", "fetched", "ttl_at_least", "ttl_at_most")
		r.life(c.In("logged_life"))
		r.values(c, "class", "hot_until", "suspicious_misses", "facts")
	})
	r.rows(c.In("control_caches"), "levels", 7, func(c *Codec) { r.array(c, "tags", 1<<15) })
	r.controlTotals(c.In("control_caches").In("totals"))

	hot := c.In("hot_keys")
	r.rows(hot, "cells", 4096, func(c *Codec) { r.values(c, "tag", "lead") })
	r.values(hot, "counted", "epoch", "began", "duration")

	rules := c.In("inferred_rules")
	r.rows(rules, "classes", 512, r.class)
	r.class(rules.In("overall"))
	r.odds(rules.In("bypass_lost"))
	r.rows(rules, "hits_by_gap", 34, r.odds)
	r.array(rules, "served_statuses", 600)
	r.values(c.In("counts"), "accesses", "unsized", "uncacheable")
	r.values(c, "mean_body", "bodies_in_mean")
}

func (r *v1Reader) class(c *Codec) {
	r.values(c, "served", "ignores_headers", "has_logged_life")
	r.value(c.In("ttls"), "expired")
	r.value(c, "suspicious_misses")
	r.odds(c.In("served_outdated"))
	r.odds(c.In("outlived"))
	r.life(c.In("logged_life"))
	survival := c.In("survival")
	r.rows(survival, "hits_by_gap", 128, r.odds)
	r.values(survival, "longest_hit_gap", "misses")
	r.life(survival.In("cut_off"))
	r.value(c, "logged_life_for")
	r.values(c.In("ttls"), "longest_served", "shortest_expired")
	r.array(c.In("ttls"), "votes", 16)
	r.value(c.In("ttls"), "votes_cast")
}

func (r *v1Reader) odds(c *Codec) { r.values(c, "successes", "trials") }

func (r *v1Reader) estimator(c *Codec) {
	slots := r.slots(c)
	r.table(c.In("key_sample").In("keys"), slots, func(c *Codec) {
		r.values(c, "last_logical_time", "size", "recent_lookups", "seen", "stored", "fetched", "held")
	})
	r.counts(c.In("key_sample").In("counts"))

	trace := c.In("trace")
	r.table(trace.In("keys"), slots*3/4, func(c *Codec) {
		r.values(c, "first_logical_time", "last_logical_time", "size")
		r.values(c.In("earlier"), "requests", "last")
		r.array(c.In("earlier"), "reach", 4)
		r.life(c.In("life"))
	})
	r.sampler(trace.In("trusted"))
	r.point(trace.In("start"))
	r.value(trace, "widened_at")
	r.list(trace, "entries", 5<<16, func(c *Codec) {
		r.values(c, "at", "bytes", "time", "slot", "kind", "control_misses")
	})

	r.rules(c.In("rules"))
	r.point(c.In("horizon_since"))
	r.values(c, "reviewed", "horizon_depth")
	r.list(c, "questions", 1<<14, func(c *Codec) {
		r.text(c, "policy")
		r.values(c, "capacity", "rough")
	})
	r.list(c, "intervals", 64, func(c *Codec) {
		r.values(c, "from", "to")
		r.list(c, "answers", 1<<14, func(c *Codec) {
			r.values(c, "lookups", "misses", "missed_bytes", "deviation",
				"full", "log_time", "stored", "inserted", "matched", "log_ttl")
		})
	})
}

func (r *v1Reader) counts(c *Codec) {
	r.values(c, "unbounded_misses", "uncacheable", "first_seen", "first_seen_served", "footprint",
		"missed_first", "missed_expired", "missed_uncacheable", "missed_inactive", "missed_either", "gap_seconds")
	r.array(c, "gaps", 24)
}
