package setups_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/test/testbed"
)

// lookup is a line of a log, read without any of hitcurve's code.
type lookup struct {
	time time.Time
	hit  bool
}

// servedFromCache has the cache statuses of lookups, for both servers.
var servedFromCache = map[string]bool{
	"hit": true, "stale": true, "updating": true,
	"miss": false, "expired": false, "revalidated": false,
}

// lookupsOf reads the lookups of one zone from a log, in the order of time.
func lookupsOf(t *testing.T, path, secondZone, zone string) (lookups []lookup) {
	for _, line := range linesOf(t, path) {
		if secondZone != "" && strings.Contains(line, "/"+secondZone+"/") != (zone == secondZone) {
			continue
		}
		at, status := timeAndStatus(t, line)
		if hit, isLookup := servedFromCache[strings.ToLower(status)]; isLookup {
			lookups = append(lookups, lookup{at, hit})
		}
	}
	slices.SortStableFunc(lookups, func(a, b lookup) int { return a.time.Compare(b.time) })
	return lookups
}

func linesOf(t *testing.T, path string) []string {
	return strings.Split(strings.TrimSuffix(string(testbed.ReadLog(t, path)), "\n"), "\n")
}

const timeLayout = "02/Jan/2006:15:04:05 -0700"

// timeAndStatus reads JSON, or the combined format with the cache status at its end.
func timeAndStatus(t *testing.T, line string) (time.Time, string) {
	if strings.HasPrefix(line, "{") {
		var fields struct {
			Time  float64 `json:"time"`
			Cache string  `json:"cache"`
		}
		check(t, json.Unmarshal([]byte(line), &fields))
		return time.UnixMilli(int64(1000 * fields.Time)), fields.Cache
	}
	at, err := time.Parse(timeLayout, line[strings.Index(line, "[")+1:strings.Index(line, "]")])
	check(t, err)
	return at, line[strings.LastIndex(line, " ")+1:]
}

func hitRatio(lookups []lookup) float64 {
	hits := 0
	for _, l := range lookups {
		if l.hit {
			hits++
		}
	}
	return float64(hits) / float64(len(lookups))
}
