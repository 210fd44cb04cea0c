package advice

import (
	"net/http"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/cookies"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/cause"
)

// summary is what both the trace and the sample of the origin's requests keep of a request. It is all that decides
// whether a change would have its response stored, so that the two agree on that.
type summary struct {
	path       uint64 // as in address
	query      queryShape
	request    uint32 // the low bits of its number, from 1
	sent       float32
	originTime float32
	part       part
	cookies    cookies.Set
	facts      facts
	status     uint16
	outcome    accesslog.Outcome
}

// summarize is for the request whose address has been read.
func (a *Advisor) summarize(r *accesslog.Request, access *sample.Access, catalog Catalog) summary {
	return summary{
		path:       a.address.path,
		query:      shapeOf(a.address.parameters),
		request:    uint32(a.requests),
		sent:       float32(max(r.Bytes, 0)),
		originTime: r.OriginTime,
		part:       partOf(r),
		cookies:    r.Cookies,
		facts:      factsOf(r, access, catalog),
		status:     r.Status,
		outcome:    r.Outcome,
	}
}

// queryShape is a hash of the names in a query, and 0 without one.
type queryShape uint32

func shapeOf(parameters []parameter) (shape queryShape) {
	for _, p := range parameters {
		shape += queryShape(p.name)
	}
	return shape
}

// facts are the yes-or-no facts of a record. State files hold their values.
type facts uint32

const (
	refused    facts = 1 << iota // it was fetched, and may not be stored
	bypassed                     // a pass that the server marks as a decision against its cache
	refreshes                    // a pass whose response is stored
	purges                       // it removes its object
	successful                   // a GET or HEAD that got the object
	showsSize                    // record.logged is the size of the whole body
	sizeGuessed
	statesTTL     // the response's headers do
	configuresTTL // the server's configuration does
	streamed      // its body came without a length
	variesOnLanguage
	unsafeMethod // neither GET nor HEAD
	setsCookie
	private  // or no-store
	oddPath  // it has a query, and a path that PlainPath does not match
	denied   // its status is 401 or 403
	sentPart // record.sent is not the whole body, as with HEAD, 206 and 304
	hasCredentials
	// The clue to a pass names this reason and no other.
	passedForCookie
	passedForQuery
	passedForReload
	passedForVisitor  // it names a cookie, credentials or a reload, perhaps among others
	lacksLifetime     // nothing but the want of a lifetime for its status kept it from being stored
	forbidden         // its line shows that the response may not be stored
	uniqueURL         // it has a signature or a timestamp
	cacheable         // the server says that its response may be stored, or could be if it were looked up
	mayPassForCookies // the clue to a pass leaves cookies open, and names none
	mayLackLifetime   // the clue to a fetch leaves the want of a lifetime open
)

func (f facts) has(wanted facts) bool { return f&wanted == wanted }

func (f *facts) set(these facts, hold bool) {
	if hold {
		*f |= these
	}
}

// isStored reports a lookup whose response today's cache would keep.
func (r *summary) isStored() bool { return r.outcome != accesslog.Pass && !r.facts.has(refused) }

func factsOf(r *accesslog.Request, access *sample.Access, catalog Catalog) (f facts) {
	isWhole := r.Method == accesslog.Get && r.Status != http.StatusPartialContent && r.Status != http.StatusNotModified
	f.set(refused, r.Outcome.Fetched() && access.Storage != sample.Storable)
	f.set(bypassed, r.Flags&(accesslog.Bypassed|accesslog.BypassedUnstored) != 0)
	f.set(refreshes, access.Action == sample.Refresh && access.Storage == sample.Storable && catalog.BypassStores())
	f.set(purges, access.Action == sample.Purge)
	f.set(successful, r.Succeeded() && r.Method <= accesslog.Head)
	f.set(showsSize, (r.Length > 0 || isWhole && r.Bytes > 0) && r.Status < accesslog.StatusClientLeft)
	f.set(sentPart, !isWhole)
	f.set(sizeGuessed, access.Guessed)
	f.set(statesTTL, r.TTL > 0)
	f.set(configuresTTL, r.TTL <= 0 && r.ConfiguredTTL > 0 && access.Life.TTL.Seconds() <= float64(r.ConfiguredTTL)+1 &&
		access.Life.TTL.Seconds() >= float64(r.ConfiguredTTL))
	f.set(streamed, r.Flags&accesslog.Streamed != 0)
	f.set(variesOnLanguage, r.Flags&accesslog.VariesOnLanguage != 0)
	f.set(unsafeMethod, r.Method > accesslog.Head)
	f.set(setsCookie, r.Flags&accesslog.SetsCookie != 0)
	f.set(private, r.Flags&accesslog.Private != 0)
	f.set(denied, r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden)
	f.set(oddPath, hasOddPath(r.URL))
	if r.Outcome == accesslog.Miss {
		_, unique := cause.ObjectOf(nil, r.URL, r.Time)
		f.set(uniqueURL, unique != nil)
	}
	f.set(hasCredentials, r.Flags&accesslog.HasCredentials != 0)
	f.set(cacheable, r.Flags&accesslog.Cacheable != 0)
	// Only where a bypass can be stored do the flags of a pass tell of its response.
	f.set(forbidden, f.has(bypassed) && access.Storage == sample.Refused || f&(setsCookie|private) != 0)
	return f | factsOfClue(r.Clue)
}

func factsOfClue(clue *cause.Clue) (f facts) {
	if clue == nil {
		return 0
	}
	f.set(passedForCookie, clue.Is(cause.ByCookie))
	f.set(passedForQuery, clue.Is(cause.ByAnyQuery))
	f.set(passedForReload, clue.Is(cause.ByReload))
	f.set(passedForVisitor, clue.Reasons.Has(cause.ByCookie|cause.ByAuthorization|cause.ByReload))
	f.set(lacksLifetime, clue.Is(cause.ByNoLifetime|cause.ByStatus))
	f.set(forbidden, clue.Is(cause.OfNotStoring))
	f.set(mayPassForCookies, clue.Reasons.Has(cause.ByCookie) && clue.Name == "")
	f.set(mayLackLifetime, clue.Reasons.Has(cause.ByNoLifetime|cause.ByStatus))
	return f
}
