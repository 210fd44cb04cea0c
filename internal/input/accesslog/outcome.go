package accesslog

import (
	"bytes"

	"github.com/hitcurve/hitcurve/config"
)

// A cacheStatus is a logged cache status, understood.
type cacheStatus struct {
	outcome Outcome // Unlogged when the text is no cache status
	flags   Flags
	dialect dialect
}

// A dialect is a vocabulary of cache statuses.
type dialect uint8

const (
	anyDialect dialect = iota // "-" belongs to all
	nginxDialect
	varnishDialect
	otherDialect
)

var dialectServers = [...]config.Server{nginxDialect: config.Nginx, varnishDialect: config.Varnish, otherDialect: config.Generic}

func parseCacheStatus(value []byte) cacheStatus {
	switch string(value) {
	case "HIT":
		return cacheStatus{Hit, 0, nginxDialect}
	case "MISS":
		return cacheStatus{Miss, 0, nginxDialect}
	case "EXPIRED", "REVALIDATED":
		return cacheStatus{Expired, 0, nginxDialect}
	case "STALE", "UPDATING":
		return cacheStatus{Stale, 0, nginxDialect}
	case "BYPASS":
		return cacheStatus{Pass, Bypassed, nginxDialect}
	case "hit":
		return cacheStatus{Hit, 0, varnishDialect}
	case "miss":
		return cacheStatus{Miss, 0, varnishDialect}
	case "hitmiss":
		return cacheStatus{Miss, HitForMiss, varnishDialect}
	case "pass", "hitpass", "pipe", "synth":
		return cacheStatus{Pass, 0, varnishDialect}
	case "-", "":
		return cacheStatus{Pass, 0, anyDialect}
	}
	return cacheStatus{outcomeInWords(value), 0, otherDialect}
}

// outcomeInWords reads the statuses of other caches and of headers, such as
// TCP_MEM_HIT, HIT-STALE-CLUSTER, "MISS, HIT" or "Hit from cloudfront". In a
// list, the last entry is the cache nearest to the client.
func outcomeInWords(value []byte) Outcome {
	value = value[bytes.LastIndexByte(value, ',')+1:]
	var found statusWord
	for len(value) > 0 {
		width := letters.run(value)
		var folded [24]byte
		word := folded[:copy(folded[:], value[:width])]
		for i, c := range word {
			word[i] = lower(c)
		}
		if string(word) == "from" {
			break
		}
		found |= statusWordOf(word)
		value = value[min(width+1, len(value)):]
	}
	return found.outcome()
}

type statusWord uint8

const (
	saysHit statusWord = 1 << iota
	saysMiss
	saysStale
	saysRefresh
	saysForwarded
	saysPass
)

func statusWordOf(word []byte) statusWord {
	switch string(word) {
	case "hit", "cached":
		return saysHit
	case "miss", "hitmiss", "uncached", "originshieldhit":
		return saysMiss
	case "stale", "updating", "grace", "old":
		return saysStale
	case "refresh", "refreshhit", "expired", "revalidated":
		return saysRefresh
	case "fwd":
		return saysForwarded
	case "pass", "hitpass", "bypass", "pipe", "synth", "none", "dynamic", "unknown", "uncacheable", "nocache", "error", "redirect",
		"denied", "tunnel", "udp", "limitexceeded", "capacityexceeded", "functiongeneratedresponse", "lambdageneratedresponse":
		return saysPass
	}
	return 0
}

func (found statusWord) outcome() Outcome {
	switch {
	case found&saysPass != 0, found == saysForwarded:
		return Pass
	case found&saysStale != 0 && found&saysForwarded == 0:
		return Stale
	case found&(saysRefresh|saysStale) != 0:
		return Expired
	case found&saysMiss != 0:
		return Miss
	case found&saysHit != 0:
		return Hit
	}
	return Unlogged
}

// String gives the outcome's name in metrics.
func (o Outcome) String() string {
	return [...]string{"unlogged", "hit", "stale", "expired", "miss", "pass"}[o]
}
