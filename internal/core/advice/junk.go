package advice

import (
	"math"
	"slices"
	"strings"
)

// isIgnored reports that its requests mostly have the key of their bare path, or that new values mostly hit. A cache
// that has the parameter in its key can hit only on those that it saw before the trace began, which on a warm cache
// may be all of a short list.
func (e *parameterEvidence) isIgnored() bool {
	return 2*e.withBareKey > e.onBarePath || e.isFresh() && e.fetchedNew < 0.8*e.values
}

// isFresh reports that its values hardly ever come again, as those of a click or a session do, and no content's.
func (e *parameterEvidence) isFresh() bool { return e.values >= 0.8*e.uses }

// isInUniqueURLs reports that it hardly ever comes without a signature or a timestamp, as when it is one.
func (e *parameterEvidence) isInUniqueURLs() bool { return e.inUniqueURLs >= 0.95*e.uses }

// mayBeJunk is false where equal sizes would prove nothing: a list in another order has the same size.
func (e *parameterEvidence) mayBeJunk() bool {
	const manyValues = 8 // a judgement: more than the ways to sort or to style a page
	return e.isTracker || e.values >= manyValues && (e.isFresh() || !isIn(e.text, oftenSelecting))
}

// votes count paths, each once however often it is asked for.
type votes struct{ same, unclear, suspect int }

func (v *votes) add(verdict pathVerdict) {
	switch verdict {
	case sameContent:
		v.same++
	case unclearContent:
		v.unclear++
	case suspectContent, otherContent:
		v.suspect++
	}
}

// areFor is a judgement. A path that is only asked for twice is often unclear, where some clients take no gzip.
func (v votes) areFor() bool { return 2*v.same >= 4*v.suspect+v.unclear }

// testimony is what all the paths show of one parameter.
type testimony struct {
	all, besideBare votes // the second are of the paths that were also asked for without it
	byClass         map[class]votes
	// These count the pairs of responses with one size and different values, on the paths with the same content.
	equal, equalToBare int
	sizes              []float32 // of such paths, far apart
	// These count the paths whose page was a little larger or smaller with it than it was afterwards without.
	larger, smaller int

	differs bool // on some path
}

// tellingSizes is how many different sizes show that a site's objects can be told apart by size.
const tellingSizes = 8

func (t *testimony) add(path *comparison, verdict pathVerdict) {
	t.differs = t.differs || verdict == otherContent
	t.all.add(verdict)
	if path.bareSteps.compared() > 0 {
		t.besideBare.add(verdict)
	}
	if t.byClass == nil {
		t.byClass = map[class]votes{}
	}
	inClass := t.byClass[path.class]
	inClass.add(verdict)
	t.byClass[path.class] = inClass
	if path.growth > 0 {
		t.larger++
	} else if path.growth < 0 {
		t.smaller++
	}
	if verdict != sameContent {
		return
	}
	t.equal += path.steps.equal
	t.equalToBare += path.bareSteps.equal
	size := path.responses[0].stored
	isClose := func(other float32) bool { return !isFar(other, size) }
	if len(t.sizes) < tellingSizes && !slices.ContainsFunc(t.sizes, isClose) {
		t.sizes = append(t.sizes, size)
	}
}

// isRefuted reports that it selects content on one path, in one folder, or by a few bytes everywhere.
func (e *parameterEvidence) isRefuted() bool {
	// Judgements. A tracker's name is evidence too, and pages do echo it.
	leastSuspect := 2
	if e.isTracker {
		leastSuspect = 8
	}
	for _, v := range e.byClass {
		if v.suspect >= leastSuspect && v.suspect > v.same+v.unclear {
			return true
		}
	}
	// A sign test, which pages that vary by themselves fail once in a thousand times.
	const deviations = 3
	lead := float64(e.larger - e.smaller)
	return e.differs || !e.isTracker && lead > deviations*math.Sqrt(float64(e.larger+e.smaller))
}

func (e *parameterEvidence) isProved() bool {
	// Judgements: one that selects content half of the time passes the second by chance once in a million.
	const leastForTracker, least = 5, 20
	switch {
	case e.isTracker:
		return e.equal >= leastForTracker && e.all.same >= e.all.suspect
	case e.equal < least || !e.all.areFor() || !e.besideBare.areFor():
		return false
	}
	return len(e.sizes) >= tellingSizes || e.equalToBare >= least && e.isFresh() && !isIn(e.text, oftenSelecting)
}

// isTrackerName takes a name also as it comes from a link whose & was escaped twice.
func isTrackerName(name string) bool { return isIn(strings.TrimPrefix(name, "amp;"), trackers) }

// Names never decide by themselves that a parameter is junk. They set how much evidence that takes.
var (
	// trackers are added to links by advertisers and mailers.
	trackers = strings.Fields(`utm_* fbclid gclid gclsrc gbraid wbraid dclid gad_* srsltid msclkid twclid ttclid yclid
		igshid li_fat_id mc_cid mc_eid _ga _gl _hsenc _hsmi mkt_tok mtm_* pk_* epik`)
	// oftenSelecting can change a response and leave its size.
	oftenSelecting = strings.Fields(`id *_id p page offset start from to date q s query search sort* order* dir filter*
		lang* locale currency country color colour size w h width height format theme variant sku
		v ver version rev hash`)
	// neverDropped grant access, do something, or are echoed in the response.
	neverDropped = strings.Fields(`*token* *signature sig hmac auth* key apikey api_key *secret password expires policy
		key-pair-id x-amz-* x-goog-* md5 hdnts callback jsonp *nonce state code
		replytocom preview* add-to-cart redirect* return* next url *_url`)
)

// isIn matches a name against patterns, which may begin or end with *.
func isIn(name string, patterns []string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		rest, anyStart := strings.CutPrefix(pattern, "*")
		rest, anyEnd := strings.CutSuffix(rest, "*")
		return name == rest || anyStart && strings.HasSuffix(name, rest) || anyEnd && strings.HasPrefix(name, rest) ||
			anyStart && anyEnd && strings.Contains(name, rest)
	})
}
