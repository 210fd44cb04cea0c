package shadow

import "github.com/hitcurve/hitcurve/internal/state"

// staged is k-LRU or k-RANDOM (Martina, Garetto, Leonardi: "A unified approach
// to the performance analysis of caching systems"): a chain of caches of one
// size, of which only the last holds bodies. A key enters a stage when it is
// requested while the stage before holds it.
type staged struct {
	objects []object
	stages  []stage
}

type stage struct {
	replacement
	bit uint64
}

func newKLRU(at site) replacement { return newStaged(at, newLRU) }

func newKRandom(at site) replacement { return newStaged(at, newRandom) }

func newStaged(at site, build func(site) replacement) replacement {
	chain := &staged{objects: at.pool.objects, stages: make([]stage, int(at.param))}
	for i := range chain.stages {
		own := at
		if i < len(chain.stages)-1 {
			// A filter fills long before the cache is warm.
			own.room = &room{capacity: at.room.capacity}
		}
		rule := build(own)
		chain.stages[i] = stage{rule, rule.bodies()}
	}
	return chain
}

func (c *staged) bodies() uint64 { return c.stages[len(c.stages)-1].bit }

func (c *staged) touch(s slot, _ bool) { c.offer(s) }

func (c *staged) offer(s slot) {
	in, admitted := c.objects[s].in, true
	for _, stage := range c.stages {
		held := in&stage.bit != 0
		if held {
			stage.touch(s, false)
		} else if admitted {
			stage.offer(s)
		}
		admitted = held
	}
}

func (c *staged) persist(*state.Codec) {}
