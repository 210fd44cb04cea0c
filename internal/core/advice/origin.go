package advice

import (
	"slices"

	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/base/parts"
	"github.com/hitcurve/hitcurve/internal/base/sample"
)

// originSample is one in so many of the requests that the cache did not serve, whatever their keys. It counts
// what a sample of keys cannot: a few popular URLs that always pass may be most of the origin's load.
type originSample struct {
	requests []originRequest // since the start of the trace
	offered  uint64
	stride   uint64 // a power of two
}

type originRequest struct {
	summary
	weight float32
}

// recordsPerOriginRequest sizes it by the trace. At the default size, a share is then right to about half a point.
const recordsPerOriginRequest = 4

// takesNext picks one request at random from each stride, so that no rhythm in the traffic can fall in with it.
func (o *originSample) takesNext() bool {
	within := o.offered & (o.stride - 1)
	picked := sample.Mix(o.offered-within) & (o.stride - 1)
	o.offered++
	return within == picked
}

func (a *Advisor) sampleOrigin(r *accesslog.Request, catalog Catalog) {
	o, limit := &a.origin, a.settings.Records/recordsPerOriginRequest
	added := originRequest{
		summary: a.summarize(r, a.peek(r, sample.Lookup, catalog), catalog),
		weight:  float32(o.stride),
	}
	if a.settings.ShowURLs {
		a.names.folders.note(added.part.folder, parts.FolderOf(r.URL))
	}
	o.requests = append(sample.WithRoom(o.requests, 1, limit), added)
	if len(o.requests) >= limit {
		o.halve()
	}
}

// halve keeps one of each two neighbours, which then stands for both.
func (o *originSample) halve() {
	kept := o.requests[:0]
	for pair := range slices.Chunk(o.requests, 2) {
		first, last := pair[0], pair[len(pair)-1]
		if len(pair) == 2 {
			both := first.weight + last.weight
			if sample.Uniform(sample.Mix(uint64(first.request)+o.offered))*both >= first.weight {
				first = last
			}
			first.weight = both
		}
		kept = append(kept, first)
	}
	o.requests = kept
	o.stride *= 2
}

// dropBefore forgets the requests up to a number, and takes more from now on if few are left.
func (o *originSample) dropBefore(start uint32, records int) {
	o.requests = slices.DeleteFunc(o.requests, func(r originRequest) bool { return int32(r.request-start) <= 0 })
	const few = 4 // halving leaves twice as many, so the stride does not swing
	if len(o.requests) < records/recordsPerOriginRequest/few {
		o.stride = max(o.stride/2, 1)
	}
}
