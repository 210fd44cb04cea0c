package catalog

import "github.com/hitcurve/hitcurve/internal/core/sample"

// hotKeys spots the keys that have more than about a 2,000th of the lookups.
// Each cell holds a majority vote among the keys that hash to it. Following
// these keys exactly is the remedy of Carra and Neglia, "Efficient Miss Ratio
// Curve Computation for Heterogeneous Content Popularity".
type hotKeys struct {
	cells    [4096]vote
	counted  uint32 // in this epoch
	epoch    uint16
	began    sample.Tick
	duration sample.Tick // of an epoch, at the pace of the latest lookups
}

type vote struct{ tag, lead uint16 }

const (
	hotStride      = 7 // one lookup in so many is counted; a prime, to stay out of step with loops
	countsPerEpoch = 1 << 16
	hotLead        = 32
)

// count notes a request, and reports whether its key has just proved hot.
func (h *hotKeys) count(key, clock uint64, now sample.Tick) bool {
	return clock%hotStride == 0 && h.vote(key, now)
}

func (h *hotKeys) vote(key uint64, now sample.Tick) bool {
	if h.counted == countsPerEpoch {
		h.cells, h.counted = [len(h.cells)]vote{}, 0
		h.epoch++
	}
	if h.counted == 0 {
		h.began = now
	}
	if h.counted++; h.counted%256 == 0 {
		h.duration = sample.Tick(min(uint64(now-h.began)*countsPerEpoch/uint64(h.counted), uint64(sample.Forever)))
	}

	cell, tag := &h.cells[key>>16%uint64(len(h.cells))], uint16(key)
	switch {
	case cell.tag == tag:
		cell.lead = min(cell.lead, 1<<15) + 1
		return cell.lead >= hotLead
	case cell.lead > 1:
		cell.lead--
	default:
		*cell = vote{tag, 1}
	}
	return false
}
