package incidents

import (
	"bytes"
	"net/http"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// A sighting is what one request shows.
type sighting struct {
	// reason is why it reached the origin, as far as its line and its object's last requests tell, or else 0.
	reason cause.Reasons
	clue   *cause.Clue // to that reason, or nil

	// isStray says that it has a new query or asks for what is not there, whether it was a hit or not.
	isStray bool

	// isTrial says that the cache would usually serve it, and isLoss that it did not.
	isTrial, isLoss bool
	// isEvidence marks a loss that neither a purge nor a fetch under way explains.
	isEvidence bool
	// isDecisive marks evidence that its line does not explain, nor the refill of an object's variants after a purge.
	isDecisive bool
	// isHealed marks evidence on an object that was a hit since its last loss. The hits after a repair are none.
	isHealed bool
}

// sight fills in s: it compares a request with what is remembered of its object, and then remembers it.
func (d *Detector) sight(r *accesslog.Request, w *watch, s *sighting, reachesOrigin bool, now sample.Tick) {
	if r.Method > accesslog.Head {
		if r.Method != accesslog.OtherMethod && r.Status < http.StatusBadRequest {
			d.lastBan = now
		}
		if reachesOrigin {
			s.reason = cause.ByMethod
		}
		return
	}
	// Varnish goes on trying a failing origin, which the ledger takes for one refresh.
	isFetch := reachesOrigin || r.Outcome == accesslog.Stale && r.Flags&accesslog.Updating == 0
	if !isFetch && r.Outcome != accesslog.Hit {
		return
	}
	hash, unique := cause.ObjectOf(r.Host, r.URL, r.Time)
	o, isKnown := d.objects.find(hash)
	s.isStray = !isKnown && hasQuery(r) || r.Status == http.StatusNotFound
	if isFetch {
		d.fetches++
		s.reason, s.clue = d.reasonOf(r, o, isKnown, unique)
	}
	if isKnown && o.marks&wasServed != 0 {
		d.judge(r, w, o, s, now)
	}
	if o != nil {
		d.remember(r, o, s, isKnown, now)
	}
}

func hasQuery(r *accesslog.Request) bool {
	return r.Flags&accesslog.QueryCut != 0 || bytes.IndexByte(r.URL, '?') >= 0
}

func keyOf(r *accesslog.Request) uint8 {
	v := &r.Variant
	return uint8(r.Key) + uint8(v[0]+v[1]+v[2]+v[3])
}

// reasonOf goes by the line, and by the key. judge corrects it for a copy that was to be gone.
func (d *Detector) reasonOf(r *accesslog.Request, o *object, isKnown bool, unique []byte) (cause.Reasons, *cause.Clue) {
	var open cause.Reasons
	if r.Clue != nil {
		open = r.Clue.Reasons
	}
	switch isOtherKey := isKnown && o.key != keyOf(r); {
	case r.Outcome == accesslog.Stale && isKnown:
		return cause.ByFailedRefresh, nil
	case r.Outcome == accesslog.Stale:
		return cause.ByExpiry, nil
	case r.Clue != nil && (r.Clue.IsSure || open == cause.ByStatus):
		return open.First(), r.Clue
	case !isKnown && hasQuery(r):
		return cause.ByNeedlessParameter, nil // or by one that is needed, which only the advice can tell
	case !isKnown:
		return cause.ByFirstRequest, nil
	case r.Outcome == accesslog.Expired:
		return cause.ByExpiry, r.Clue
	case isOtherKey && unique != nil:
		return cause.ByUniqueURL, d.clues.Of(new(cause.Sure(cause.ByUniqueURL, unique, nil)))
	case isOtherKey && open.Has(cause.ByVaryCookie|cause.ByVaryHeader):
		return (open & (cause.ByVaryCookie | cause.ByVaryHeader)).First(), r.Clue
	case isOtherKey:
		return cause.ByKeyPart, nil
	}
	return cause.ByNothingKnown, r.Clue
}

// Judgements. Requests overlap a fetch for a moment, and two purges seldom come within minutes.
const overlap, repeatsWithin = 2 * sample.Second, 10 * minute

// mostVariants is a judgement, for an object of a healthy cache.
const mostVariants = 5

func isOverlapping(r *accesslog.Request, age sample.Tick) bool {
	return age.Seconds() < overlap.Seconds()+float64(max(r.OriginTime, 0))
}

// shownByLine are the reasons for which one line is enough to tell that no copy would have served.
const shownByLine = cause.OfPassing | cause.OfNotStoring | cause.ByUniqueURL

// judge takes a request for an object that has been served.
func (d *Detector) judge(r *accesslog.Request, w *watch, o *object, s *sighting, now sample.Tick) {
	isFetch, age := s.reason != 0, now-o.fetched
	if s.reason.Has(shownByLine) { // whatever copy there was
		s.isTrial = true
		s.isLoss = true
		s.isEvidence = true
		return
	}
	seconds, gap := uint32(age/sample.Second), d.fetches-o.fetchesBefore
	// Other objects of other sizes can halve the number that fit.
	isFresh, isKept := seconds < w.freshness.below, gap < d.room.below/2
	isBanned := d.lastBan != 0 && now-d.lastBan <= age
	switch {
	case isFetch && isOverlapping(r, age) && o.losses() < mostVariants:
		s.isLoss = true
		return
	case isFetch && isBanned:
		s.reason = cause.ByBan
		return
	case !isBanned && !w.faults.isSuspected():
		w.freshness.learn(seconds, isFetch)
		if isFresh {
			d.room.learn(gap, isFetch)
		}
	}
	s.isTrial = isFresh && isKept
	s.isLoss = s.isTrial && isFetch
	s.isEvidence = s.isLoss && o.losses() > 0 && age < repeatsWithin
	s.isHealed = s.isEvidence && o.marks&wasHit != 0
	// A busy object hits so often that the limit can lie beyond its TTL, though by less than an octave.
	s.isDecisive = s.isEvidence && o.losses() >= mostVariants && seconds < w.freshness.below/2
	switch {
	case s.isLoss && !s.isEvidence:
		s.isTrial = false // it may be the first of many, or the only one
	case isFetch && !isFresh && s.reason.Has(cause.ByNothingKnown|cause.ByFailedRefresh):
		s.reason = cause.ByExpiry
	case isFetch && !isKept && s.reason == cause.ByNothingKnown:
		s.reason = cause.ByEviction
	}
}

func (d *Detector) remember(r *accesslog.Request, o *object, s *sighting, isKnown bool, now sample.Tick) {
	o.fetchesBefore = d.fetches
	switch {
	case !isKnown:
		o.fetched = now
		o.key = keyOf(r)
	case s.reason != 0 && r.Outcome != accesslog.Pass && !isOverlapping(r, now-o.fetched):
		o.fetched = now
		o.key = keyOf(r)
		o.marks &^= wasHit
		switch {
		case s.isEvidence:
			o.setLosses(o.losses() + 1)
		case s.isLoss:
			o.setLosses(1)
		default:
			o.setLosses(0)
		}
	}
	if s.reason == 0 {
		o.marks |= wasServed | wasHit
	}
}
