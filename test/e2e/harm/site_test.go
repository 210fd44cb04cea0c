package harm

import (
	"net/http"
	"net/url"
	"path"
	"strings"
	"sync/atomic"

	"github.com/hitcurve/hitcurve/internal/base/cookies"
	"github.com/hitcurve/hitcurve/internal/lab"
)

// site is the origin's application. Each folder in a path gives the page one property, so that /fresh/private/a has
// two Cache-Control lines. As in WordPress, a logged-in visitor gets pages of their own, and no header says so.
type site struct {
	// marksPersonalPages makes it an application for a cache that passes nobody: only the folders make a page personal.
	marksPersonalPages bool
	hasDeleted         atomic.Bool          // the pages under /brief/
	gate               atomic.Pointer[gate] // for the pages under /held/
}

// gate tells of each request that arrives, and holds it until it is opened.
type gate struct{ arrived, opened chan struct{} }

// largeBlocks makes a body larger than the maxBody that is advised.
const largeBlocks = 2 * maxBody / lab.BlockSize

// headersOf has the folders that only add a header, and personalHeadersOf those that also make the page personal.
var (
	headersOf = map[string][2]string{
		"fresh":    {"Cache-Control", "max-age=600"},
		"short":    {"Cache-Control", "max-age=30"},
		"shared":   {"Cache-Control", "max-age=0, s-maxage=600"},
		"agent":    {"Vary", "User-Agent"},
		"language": {"Vary", "Accept-Language"},
	}
	personalHeadersOf = map[string][2]string{
		"private":  {"Cache-Control", "private"},
		"members":  {"Cache-Control", "private, no-store"},
		"nocache":  {"Cache-Control", "no-cache"},
		"zero":     {"Cache-Control", "max-age=0"},
		"expired":  {"Expires", "Sat, 01 Jan 2000 00:00:00 GMT"},
		"bycookie": {"Vary", "Cookie, Authorization"},
		"unique":   {"Vary", "*"},
	}
)

func (s *site) page(request lab.Received) lab.Page {
	rawPath, query, _ := strings.Cut(request.URL, "?")
	if route, isRouted := strings.CutPrefix(query, "route="); isRouted {
		rawPath, query, _ = strings.Cut(route, "&")
	}
	unescaped, _ := url.PathUnescape(rawPath) // a bad escape leads to the front page
	page := lab.Page{Header: http.Header{}}
	if !s.marksPersonalPages {
		page.For = loginOf(request)
	}
	for folder := range strings.SplitSeq(path.Clean(unescaped), "/") {
		if header, found := headersOf[folder]; found {
			page.Header.Add(header[0], header[1])
		}
		if header, found := personalHeadersOf[folder]; found {
			page.Header.Add(header[0], header[1])
			page.For = identityOf(request)
		}
		s.addProperty(&page, folder, request, query)
	}
	return page
}

func (s *site) addProperty(page *lab.Page, folder string, request lab.Received, query string) {
	switch folder {
	case "avatar": // personal, and only its cookie says so
		page.Header.Add("Set-Cookie", "id="+request.Header.Get(lab.VisitorHeader))
		page.For = request.Header.Get(lab.VisitorHeader)
	case "tagged": // the same for all, with a cookie that a load balancer adds
		page.Header.Add("Set-Cookie", "id="+request.Header.Get(lab.VisitorHeader))
	case "adaptive":
		page.Header.Add("Vary", "User-Agent")
		page.For += request.Header.Get("User-Agent")
	case "translated":
		page.Header.Add("Vary", "Accept-Language")
		page.For += request.Header.Get("Accept-Language")
	case "gzip":
		page.Compresses = true
	case "large":
		page.Blocks = largeBlocks
	case "ranged":
		page.Blocks = 3
	case "moved":
		page.Status = http.StatusMovedPermanently
		page.Header.Set("Location", strings.TrimSuffix("http://shop.test/new?"+query, "?"))
	case "login": // a status that no cache stores by itself
		page.Status = http.StatusTemporaryRedirect
		page.Header.Set("Location", "http://shop.test/hello/"+request.Header.Get(lab.VisitorHeader))
	case "missing":
		page.Status = http.StatusNotFound
	case "unpublished": // only those who are logged in know that it is there
		page.Status = http.StatusNotFound
		page.For = loginOf(request)
		if page.For != "" {
			page.Status = http.StatusOK
			page.Header.Add("Cache-Control", "private")
		}
	case "cart": // personal, and only a rule of the config says so
		page.For = request.Header.Get(lab.VisitorHeader)
	case "experiment": // it is made from any analytics cookies that arrive
		if hasOnlyAnalytics(request) {
			page.Text = analyticsLine + request.Header.Get("Cookie") + "\n"
		}
	case "secure": // behind a load balancer
		if request.Header.Get("X-Forwarded-Proto") == "http" {
			page.Status = http.StatusPermanentRedirect
			page.Header.Set("Location", "https://shop.test"+request.URL)
		} else if strings.HasSuffix(request.URL, "/checkout") {
			page.Header.Set("Cache-Control", "private")
		}
	case "held":
		gate := s.gate.Load()
		gate.arrived <- struct{}{}
		<-gate.opened
	case "broken":
		page.Status = http.StatusInternalServerError
		page.For = request.Header.Get(lab.VisitorHeader)
	case "brief":
		page.Header.Add("Cache-Control", "max-age=1")
		if s.hasDeleted.Load() {
			page.Status = http.StatusNotFound
			page.Header.Set("Cache-Control", "no-store")
		}
	case "composed":
		page.Text = `<!--# include virtual="/part/one?n=1" --> <!--# include virtual="/private/part" -->` + "\n" +
			`<esi:include src="/part/one?n=1"/> <esi:include src="/private/part"/>` + "\n"
	case "download":
		page.Header.Set("X-Accel-Redirect", "/internal/file?n=1")
	case "permit": // the answer to an auth_request
		if loginOf(request) == "" {
			page.Status = http.StatusForbidden
		}
	}
}

// loginOf is empty for a visitor who is not logged in.
func loginOf(request lab.Received) string {
	asked := http.Request{Header: request.Header}
	if session, err := asked.Cookie("session"); err == nil {
		return session.Value
	}
	user, _, _ := asked.BasicAuth()
	return user
}

const analyticsLine = "analytics: "

func hasOnlyAnalytics(request lab.Received) bool {
	return cookies.In([]byte(request.Header.Get("Cookie"))).IsOnlyAnalytics()
}

func identityOf(request lab.Received) string {
	if hasOnlyAnalytics(request) {
		return request.Header.Get("Authorization")
	}
	return request.Header.Get("Cookie") + request.Header.Get("Authorization")
}
