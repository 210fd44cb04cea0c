package che

import (
	"errors"
	"fmt"
	"math"
)

// Class is a group of like objects, each requested by its own renewal process.
type Class struct {
	Count float64 // objects; need not be whole
	Rate  float64 // requests for one object per unit of time
	Size  float64 // of one object; 1 where capacities count objects
	Gaps  Gaps
	// Refusal is the probability that a miss brings no copy for the cache to
	// store. It is exact for LRU, q-LRU, FIFO and RANDOM only.
	Refusal float64
}

// Workload is the traffic that reaches a cache.
type Workload []Class

// Rate returns the requests per unit of time for all objects together.
func (w Workload) Rate() float64 {
	total := 0.0
	for _, c := range w {
		total += c.Count * c.Rate
	}
	return total
}

func (w Workload) check(capacity float64) error {
	usable := func(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }
	if !usable(capacity) || capacity == 0 {
		return fmt.Errorf("capacity %v: expected a positive number", capacity)
	}
	for i, c := range w {
		if !usable(c.Count) || !usable(c.Rate) || !usable(c.Size) || c.Gaps == nil {
			return fmt.Errorf("class %d: expected gaps, "+
				"and a count, rate and size that are finite and not negative", i)
		}
	}
	if w.Rate() == 0 {
		return errors.New("the workload has no requests")
	}
	return nil
}

// storable reports whether the class is ever found in a cache of this capacity.
func (c Class) storable(capacity float64) bool {
	return c.Count > 0 && c.Rate > 0 && c.Size <= capacity
}

// Presence is how one object fares in a cache.
type Presence struct {
	Hit       float64 // the probability that a request finds it
	Occupancy float64 // the share of the time that it is stored
	Insertion float64 // the probability that a request inserts it
}

func (p *Presence) add(other Presence) {
	p.Hit += other.Hit
	p.Occupancy += other.Occupancy
	p.Insertion += other.Insertion
}

// refusing returns the presence when misses bring no copy with probability
// refusal. The stays are as before, with more misses between them.
func (p Presence) refusing(refusal float64) Presence {
	if refusal == 0 {
		return p
	}
	shrink := (1 - refusal) / max(1-refusal*p.Hit, 1e-300)
	return Presence{Hit: p.Hit * shrink, Occupancy: p.Occupancy * shrink, Insertion: p.Insertion * shrink}
}

// Solution is the steady state of a cache under a Workload.
type Solution struct {
	// Time is the characteristic time of the last stage. It is +Inf where
	// nothing is evicted: under LFU, and when every object fits.
	Time         float64
	HitRatio     float64
	ByteHitRatio float64
	Sojourn      float64    // the mean stay from insertion to eviction, or +Inf
	Classes      []Presence // in the workload's order
}

// Summarize totals the presence of each class. The sojourn time follows from
// Little's law: objects stored over objects inserted per unit of time.
func (w Workload) Summarize(time float64, classes []Presence) Solution {
	var hits, bytes, hitBytes, stored, insertions float64
	for i, c := range w {
		requests := c.Count * c.Rate
		hits += requests * classes[i].Hit
		bytes += requests * c.Size
		hitBytes += requests * c.Size * classes[i].Hit
		stored += c.Count * classes[i].Occupancy
		insertions += requests * classes[i].Insertion
	}
	s := Solution{Time: time, Sojourn: math.Inf(1), Classes: classes}
	if hits > 0 {
		s.HitRatio = hits / w.Rate()
	}
	if hitBytes > 0 {
		s.ByteHitRatio = hitBytes / bytes
	}
	if insertions > 0 && !math.IsInf(time, 1) {
		s.Sojourn = stored / insertions
	}
	return s
}
