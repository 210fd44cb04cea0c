package advice

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

func (s *solver) describe(c *candidate) forecast.Advice {
	advice := forecast.Advice{Kind: c.kind, Lines: s.linesOf(c.Change), Savings: c.savings}
	var reason string
	switch c.kind {
	case forecast.DropQuery:
		advice.Parameters, advice.Unconfirmed = c.DropQuery, unconfirmed(c.DropQuery)
		advice.Title, reason, advice.Risk = describeDropQuery(c)
	case forecast.SortQuery:
		advice.Parameters = c.SortQuery
		advice.Title, reason, advice.Risk = describeSortQuery(c)
	case forecast.NormalizeVary:
		advice.Title, reason, advice.Risk = describeVary(c.Vary)
	case forecast.CacheStatic:
		advice.Title, reason, advice.Risk = describeStatic(c)
	case forecast.RaiseTTL:
		advice.Title, reason, advice.Risk = describeTTL(c)
		if s.HidesLifetimes && !c.TTL.IsOrigins {
			reason += " This log shows no TTL. If the origin states one, the lines gain nothing: hitcurve setup tells."
		}
	case forecast.ServeStale:
		advice.Title = "Serve expired copies while they are refreshed"
		reason = display.Percent(c.share) + " of requests wait for the origin because their copy has expired. " +
			"The origin still gets each refresh, so this saves waiting much more than load."
		advice.Risk = "After a quiet spell, one visitor gets a page that is up to " + durationOf(c.Stale) +
			" out of date, even if it has been deleted."
	case forecast.LockCache:
		advice.Title, reason, advice.Risk = s.describeLock(c)
	case forecast.AddLifetime:
		advice.Title, reason, advice.Risk = s.describeLifetime(c)
	case forecast.CacheStatuses:
		advice.Title, reason, advice.Risk = s.describeStatuses(c)
	case forecast.DropCookies:
		advice.Title, reason, advice.Risk = s.describeDropCookies(c)
	case forecast.ExemptQuery:
		advice.Parameters = c.ExemptQuery
		advice.Title, reason, advice.Risk = describeExemptQuery(c)
	case forecast.IgnoreReload:
		advice.Title, reason, advice.Risk = describeIgnoreReload(c)
	case forecast.RaiseInactive:
		advice.Title = fmt.Sprintf("Raise inactive from %s to %s", display.Seconds(s.rules.Inactive.Seconds()),
			durationOf(c.Inactive))
		reason = display.Percent(c.share) + " of requests are for objects that were dropped for going unused."
		if s.Capacity == 0 {
			reason += " The gain needs room for them all: give the cache's size to see what fits."
		}
		advice.Risk = "The cache will grow to its full size, and keep copies until their TTL ends."
	case forecast.GrowKeysZone:
		advice.Title = "Make room for " + display.Count(uint64(c.MaxKeys)) + " keys in keys_zone"
		reason = "The cache runs out of keys, and evicts objects while it still has room for them."
		advice.Risk = "It takes more shared memory, and the cache will grow to its full size."
	case forecast.SetMinUses:
		advice.Title, reason, advice.Risk = describeMinUses(c.MinUses)
	case forecast.LimitObjects:
		advice.Title = "Do not store objects of " + display.Count(uint64(c.MaxBody)) + " bytes or more"
		reason = "They push out many smaller objects that would have hit."
		advice.Risk = "Every request for such an object goes to the origin, also when one of them becomes popular."
	case forecast.ShrinkChunks:
		advice.Title = "Lower fetch_chunksize to " + display.Bytes(float64(c.Chunk))
		reason = "Bodies that arrive without a length take room in whole chunks, and a full cache cannot trim the last."
		advice.Risk = "A large body without a length takes more allocations, and so a little more CPU."
	case forecast.GrowCapacity:
		advice.Title = "Double the cache, to " + s.sizeOf(c.Capacity)
		reason = "It evicts objects that are requested again."
		if c.isExtrapolated {
			reason = "The gain is extrapolated from a short log, and takes the cache to be full: check that first."
		}
		advice.Risk = "It takes another " + s.sizeOf(s.Capacity) + ", which the machine must have to spare."
	case forecast.ShrinkCapacity:
		advice.Title = "Shrink the cache to " + s.sizeOf(c.Capacity)
		reason = "That frees " + s.sizeOf(s.Capacity-c.Capacity) + ", and would have cost next to no hits in this log."
		advice.Risk = "Traffic that this log does not have, such as a weekly peak or a crawler, may need the room."
	}
	advice.Text = advice.Title + ". " + reason
	return advice
}

func describeMinUses(uses int) (title, reason, risk string) {
	if uses == 1 {
		return "Store objects at their first request",
			"min_uses makes objects miss again that the cache has room for.",
			"Objects that are requested only once take room, and the disk is written more."
	}
	return "Store objects only at their second request",
		"Objects that are requested only once push out others that would have hit.",
		"Every new object misses twice, so the cache takes longer to warm up."
}

// summarize says in a sentence or two what the advice comes to.
func (s *solver) summarize(result *Result) string {
	const noGain = "change that hitcurve can test would keep 1% of requests from the origin."
	// A judgement: with so much load that no replay covers, the cache may well have a fault.
	const much = 0.25
	uncovered := (s.origin.fetches - s.storedFetches) / s.requests
	untested := s.untestedShare()
	isLock := func(advice forecast.Advice) bool { return advice.Kind == forecast.LockCache }
	mendsFindings := len(s.Findings) == 1 && s.hasFinding(forecast.ConcurrentFetches) &&
		slices.ContainsFunc(result.Advice, isLock)
	hidesCauses := len(s.Findings) > 0 && !mendsFindings || s.HasOtherMisses || s.mismatch > 2*worthChanging*s.requests

	var text string
	switch together := result.Summary.Together; {
	case together != nil:
		text = fmt.Sprintf("The best %d changes together would keep %s of requests from the origin.",
			len(together.Kinds), display.Percent(together.Gain))
	case len(result.Advice) > 0 && result.Advice[0].Gain >= worthChanging:
		text = "The best change would keep " + display.Percent(result.Advice[0].Gain) + " of requests from the origin."
	case len(result.Advice) == 0 && s.isFilling():
		text = "It is too early to say what the size and the lifetimes cost, since the cache is still filling. " +
			"So far no " + noGain
	case len(result.Advice) > 0 || hidesCauses || uncovered >= much || untested > 0:
		text = "No " + noGain
	default:
		text = "Nothing is worth changing: no " + noGain
	}
	storesMore := func(advice forecast.Advice) bool {
		aimedAt, _ := cause.RemovedBy(advice.Kind)
		return slices.Contains(aimedAt, cause.Passed) || slices.Contains(aimedAt, cause.Uncacheable)
	}
	if untested > 0 {
		text += " Changes to cookies and lifetimes may save up to " + display.Percent(untested) +
			", but this log shows too little to test them: run hitcurve setup."
	} else if uncovered >= much && !slices.ContainsFunc(result.Advice, storesMore) {
		text += " Another " + display.Percent(uncovered) +
			" pass the cache by or may not be stored, and only you can tell whether they must."
	}
	const noticeable = 0.1 // a judgement
	if s.warmShare > noticeable && s.Capacity > 0 && !s.today.filled {
		text += " The cache remembers more than this log holds, so a longer log may show larger gains."
	}
	if len(result.Advice) > 0 && s.Fault > result.Advice[0].Gain && !mendsFindings {
		text += " Mend the first finding before that: it costs " + display.Percent(s.Fault) + "."
	} else if hidesCauses {
		text += " The log does not explain every miss, so there may be more to gain."
	}
	return text
}

// isFilling reports a cache that has yet to run out of room, and meets many objects for the first time.
func (s *solver) isFilling() bool {
	const many, hour = 0.25, 3600 // judgements
	return s.today != nil && !s.today.filled && s.seconds < hour && s.shareWith(firstSeen)*(1-s.warmShare) >= many
}

func (s *solver) sizeOf(capacity float64) string {
	if s.CountsObjects {
		return display.Objects(capacity)
	}
	return display.Bytes(capacity)
}

func durationOf(d time.Duration) string { return display.Seconds(d.Seconds()) }

// listOf names the first few.
func listOf(names []string) string {
	const most = 4
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
