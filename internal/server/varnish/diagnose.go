package varnish

import (
	"cmp"
	"fmt"

	"github.com/hitcurve/hitcurve/forecast"
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/sample"
	"github.com/hitcurve/hitcurve/internal/server"
	"github.com/hitcurve/hitcurve/internal/text/display"
)

// diagnosis is a symptom, with what is known of the cache that has it.
type diagnosis struct {
	server.Symptom
	run     *server.Run
	known   *instance
	program *vcl // empty if it is not known
}

// Diagnose names the cause that the arguments, the VCL and the log's gaps point to.
func (Profile) Diagnose(run *server.Run, symptom server.Symptom) forecast.Finding {
	if symptom.IsNew { // no standing setting explains a change
		return symptom.Finding
	}
	known := instanceOf(run.Cache)
	d := diagnosis{Symptom: symptom, run: run, known: known, program: cmp.Or(known.vcl, new(vcl))}
	switch symptom.Kind {
	case forecast.SmallerCache:
		return d.lessRoom()
	case forecast.LargerCache:
		return d.moreRoom()
	case forecast.SplitKey:
		return d.split()
	case forecast.MergedKey:
		return d.merged()
	case forecast.ShorterTTL, forecast.LongerTTL:
		return d.lifetime()
	}
	return d.Finding
}

func (d *diagnosis) finding(kind forecast.FindingKind, text, fix string) forecast.Finding {
	return forecast.Finding{Kind: kind, Points: d.Points, Text: text, Fix: fix}
}

func (d *diagnosis) logs(fields accesslog.Fields) bool { return d.run.Fields.Has(fields) }

// trustsSize reports whether the capacity is varnishd's own, and so is not the first suspect.
func (d *diagnosis) trustsSize() bool {
	return d.run.Cache.Capacity.Amount > 0 && d.run.Cache.Capacity.Amount == d.known.totalSize()
}

// knowsSizes reports whether the log has stored lengths, and setup's fields too if some bodies lack one.
func (d *diagnosis) knowsSizes() bool {
	return d.logs(accesslog.HasLength) && (!d.run.Guesses.Streams || isSetupsLog(d.run))
}

const logLifetimes = "Run hitcurve setup, whose VCL logs each object's TTL, grace and age."

// isSetupsLog goes by the store, since a key that the user gives hides the hash.
func isSetupsLog(run *server.Run) bool { return run.Fields.Has(accesslog.HasStore) }

// pooledStores says why the twin takes several stores for one, and what to do.
func pooledStores(run *server.Run) (why, fix string) {
	if isSetupsLog(run) {
		return fmt.Sprintf("the twin keeps them apart only up to %d, each with a size in bytes", sample.MaxStores),
			"Give each store a size in bytes, and size it for its own traffic."
	}
	return "the log does not say which holds an object",
		"Run hitcurve setup, whose VCL logs each object's store. Then size each store for its own traffic."
}

// logHash is the fix for a key that is not known.
func (d *diagnosis) logHash(logged string) string {
	if isSetupsLog(d.run) {
		return "Leave out --key, so that the logged hash is used."
	}
	return "Run hitcurve setup, which logs " + logged + "."
}

// BlindSpots names stores that the twin has to pool.
func (Profile) BlindSpots(run *server.Run) []forecast.Finding {
	if !poolsStores(run) {
		return nil
	}
	why, fix := pooledStores(run)
	return []forecast.Finding{{
		Kind: forecast.SeveralStores,
		Text: "varnishd has several stores, and " + why + ". " +
			"The twin pools them, so its figures for other sizes may be several points off.",
		Fix: fix,
	}}
}

func (d *diagnosis) lessRoom() forecast.Finding {
	held := cmp.Or(d.run.Holdings, new(server.Holdings))
	guessesTTL := !d.logs(accesslog.HasCacheControl) && !d.program.fixesTTL()
	switch {
	case guessesTTL && held.Evicted == 0 && held.Expired >= server.LeastObjects:
		return d.finding(forecast.ShorterTTL, "Idle objects are gone sooner than the assumed TTL explains, and "+
			"varnishstat shows no evictions: they expire, by a short TTL with grace.", logLifetimes)
	case poolsStores(d.run):
		why, fix := pooledStores(d.run)
		return d.finding(forecast.SeveralStores, fmt.Sprintf("varnishd has %d stores, and %s. "+
			"One of them evicts while another has room.", len(d.known.stores), why), fix)
	case !d.trustsSize():
		return d.Finding
	case guessesTTL && d.lacksMoreThanChunksTake() && !d.program.includesESI:
		return d.finding(forecast.ShorterTTL, "Idle objects are gone before the store could have filled, and busy "+
			"ones stay. Most likely a short TTL with grace, from VCL or the origin, expires them.", logLifetimes)
	case d.program.includesESI && !isSetupsLog(d.run):
		return d.finding(forecast.UnloggedTraffic, "The VCL uses ESI. Fragments that are not logged take room, and so "+
			"do the unused ends of the chunks that parsed pages are stored in.",
			"Run hitcurve setup, whose varnishncsa command logs the fragments and the stored sizes.")
	case !d.knowsSizes():
		return d.finding(forecast.ObjectSize, d.describeSize("more room than")+" A body that arrives chunked, or that "+
			"Varnish compresses, often keeps its whole last fetch_chunksize, and headers take room too.",
			"Run hitcurve setup, which logs the stored sizes. To get the room back, have the origin send gzip with a "+
				"Content-Length, or start varnishd with -p fetch_chunksize=4k.")
	}
	return d.Finding
}

// lacksMoreThanChunksTake goes by the size that the cache behaves like, or by all the objects of the log.
func (d *diagnosis) lacksMoreThanChunksTake() bool {
	held := cmp.Or(d.Room, d.Fill)
	return held > 0 && 1/held > d.largestExcess()
}

// largestExcess returns the most that chunks and headers can multiply an object's cost by.
func (d *diagnosis) largestExcess() float64 {
	const (
		// With one client, which is the worst case, 40% to 45% of the objects in a full cache were untrimmed.
		untrimmed = 0.45
		// A judgement: a long Content-Security-Policy or list of tags, and room for the error of Room.
		headers, margin = 1000, 1.15
	)
	body, chunk := d.run.Guesses.MeanBody, float64(d.known.chunkSize)
	unfilled := chunk - min(body, chunk/2)
	return margin * (1 + (untrimmed*unfilled+headers)/(body+objectOverhead))
}

func (d *diagnosis) moreRoom() forecast.Finding {
	if !d.trustsSize() || d.knowsSizes() && d.logs(accesslog.HasCompressedLength) {
		return d.Finding
	}
	return d.finding(forecast.ObjectSize, d.describeSize("less room than")+" The log does not show how much of "+
		"its last chunk an object keeps, nor the compressed size for a client that does not take gzip.",
		"Run hitcurve setup, which logs the stored sizes.")
}

// describeSize needs a comparison for when the factor is not known.
func (d *diagnosis) describeSize(comparison string) string {
	if d.Room > 0 {
		comparison = fmt.Sprintf("about %.1f times", 1/d.Room)
	}
	text := "Objects take " + comparison + " their logged size"
	if d.run.Guesses.Streams {
		text = "Objects take " + comparison + " the twin's estimate"
	}
	if cost := d.run.Holdings.ObjectCost(); cost > 0 {
		text += ": " + display.Bytes(cost) + " each, by varnishstat"
	}
	return text + "."
}

func (d *diagnosis) split() forecast.Finding {
	ways := "several ways"
	if d.Ways >= 1.5 { // fewer would be rounded to one
		ways = fmt.Sprintf("about %.0f ways", d.Ways)
	}
	agent := ""
	if d.FollowsAgent {
		agent = " The copies follow the user agent, as with a device class."
	}
	const normalise = " To gain hits, normalise the value in vcl_recv."
	switch {
	case d.logs(accesslog.HasHash):
		return d.finding(forecast.SplitKey, "Vary splits these objects "+ways+", on a request header that is not "+
			"logged."+agent, "Find the header in the log's vary field. For it, copy one of the VCL lines "+
			"that test Vary, and its field in the format."+normalise)
	case d.program.addsToHash:
		return d.finding(forecast.SplitKey, "The VCL's hash_data, or a Vary header, splits one URL "+ways+"."+agent,
			d.logHash("the hash and the varied headers")+normalise)
	case d.known.vcl != nil:
		return d.finding(forecast.SplitKey, "Vary splits these objects "+ways+"."+agent,
			d.logHash("the varied headers")+normalise)
	}
	return d.finding(forecast.SplitKey, "Vary, or hash_data in the VCL, splits these objects "+ways+"."+agent,
		d.logHash("the hash and the varied headers")+normalise)
}

func (d *diagnosis) merged() forecast.Finding {
	if d.logs(accesslog.HasHash) {
		return d.Finding
	}
	return d.finding(forecast.MergedKey, "URLs hit at their first request: the VCL rewrites them or their host before "+
		"the lookup, and the log has them as they came.", d.logHash("the hash"))
}

func (d *diagnosis) lifetime() forecast.Finding {
	isShorter := d.Kind == forecast.ShorterTTL
	knowsLifetimes := isSetupsLog(d.run) || d.logs(accesslog.HasHash)
	switch {
	case isShorter && (knowsLifetimes || d.program.bans && !d.program.setsTTL()):
		return d.finding(forecast.Bans, "Fresh copies are removed by bans or purges that the log does not show, "+
			"such as those from varnishadm, or those that the ban lurker carries out.",
			"Send them as BAN or PURGE requests, so that they are logged. To gain hits, ban less widely.")
	case knowsLifetimes:
		return d.Finding
	case isShorter && poolsStores(d.run) && !d.program.setsTTL():
		return d.lessRoom() // a small store evicts even busy objects
	case d.program.setsTTL():
		return d.finding(d.Kind, d.Text+" The VCL sets beresp.ttl.", logLifetimes)
	case !d.logs(accesslog.HasCacheControl):
		return d.finding(d.Kind, d.Text+" The log has neither a TTL that VCL sets, nor the origin's Cache-Control "+
			"and Age.", logLifetimes)
	}
	return d.Finding
}
