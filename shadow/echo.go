package shadow

import "slices"

// Over a short log, one run of a policy that rolls dice can be a point from the
// next. So while there are few keys and accesses, and it costs little, such a
// shadow has echoes: caches that differ only in their dice, and share its tally.
const (
	maxRuns      = 12
	echoKeys     = 8192
	echoAccesses = 1 << 18
)

// startEchoes gives the shadows that roll dice as many echoes each as there is room for.
func (g *Group) startEchoes() {
	originals := slices.Clone(g.caches)
	for run := 1; run < maxRuns; run++ {
		for _, c := range originals {
			if c.spec.Policy.RollsDice() && g.hasRoom() {
				g.addEcho(c)
			}
		}
	}
}

func (g *Group) addEcho(original *cache) *cache {
	echo := g.add(original.spec, original.tally.runs)
	echo.tally, echo.history = original.tally, original.history
	echo.tally.runs++
	g.echoing = true
	return echo
}

func (g *Group) stopEchoes() {
	g.drop(func(c *cache) bool { return c.run > 0 })
	for _, c := range g.caches {
		c.tally.runs = 1
	}
	g.echoing = false
}
