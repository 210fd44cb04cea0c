package exact

// stages is k-LRU or k-RANDOM. A key enters a stage only if the one before held
// it when the request came. Only the last stage stores objects, but the others
// are charged their sizes too.
type stages []rule

func newStages(k int, evicted func(uint64), newStage func(evicted func(uint64)) rule) stages {
	var s stages
	for range k - 1 {
		s = append(s, newStage(func(uint64) {}))
	}
	return append(s, newStage(evicted))
}

func (s stages) holds(key uint64) bool { return s[len(s)-1].holds(key) }

func (s stages) request(key uint64, size int64, admit bool) bool {
	held := true
	for _, stage := range s {
		held = stage.request(key, size, admit && held)
	}
	return held
}
