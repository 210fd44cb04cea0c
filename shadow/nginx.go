package shadow

import (
	"math"

	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// nginx is the twin of nginx's proxy cache. One LRU queue holds every key in the
// zone, with or without a file. Storing never evicts for size: a manager wakes
// now and then and deletes, at a limited pace, what is inactive or too much.
type nginx struct {
	keys  *queue
	files *set
	uses  []uint16
	room  *room
	rules *sample.Rules

	zoneFilled bool        // from then on the manager keeps an eighth of the zone free
	lastCall   sample.Tick // when manage last looked at the clock
	sleep      float64     // seconds from lastCall to the manager's next pass
	started    bool
	evictions  Evictions
}

func newNginx(at site) replacement {
	return &nginx{
		keys: newQueue(at.pool), files: newSet(at.pool), uses: make([]uint16, len(at.pool.objects)),
		room: at.room, rules: at.rules,
	}
}

func (n *nginx) bodies() uint64 { return n.files.bit }

func (n *nginx) touch(s slot, _ bool) { n.enter(s) }

func (n *nginx) offer(s slot) {
	n.enter(s)
	if int(n.uses[s]) >= n.rules.MinUses {
		n.files.add(s)
	}
	if n.rules.ManagerInterval == 0 {
		n.trim(math.Inf(1))
	}
}

// refuse notes a miss on an uncacheable response, whose key lingers if uses are counted.
func (n *nginx) refuse(s slot) {
	if n.rules.MinUses > 1 {
		n.enter(s)
	}
}

// enter counts a use of a key, and makes it the newest.
func (n *nginx) enter(s slot) {
	if n.keys.has(s) {
		n.uses[s] = min(n.uses[s], math.MaxUint16-1) + 1
		n.keys.renew(s)
		return
	}
	for n.rules.MaxKeys > 0 && n.keys.length > 0 && n.keys.count >= n.rules.MaxKeys {
		n.zoneFilled, n.room.filled = true, true
		n.evictions.ForKeys += n.dropOldest()
	}
	n.uses[s] = 1
	n.keys.push(s)
}

// dropOldest returns the weight of the key that it deletes.
func (n *nginx) dropOldest() float64 {
	s := n.keys.oldest()
	if n.files.has(s) {
		n.files.remove(s)
	}
	n.keys.remove(s)
	return float64(n.keys.objects[s].weight)
}

// manage runs the passes that the manager has made since the last request.
func (n *nginx) manage(now sample.Tick) {
	if !n.started {
		n.started, n.lastCall = true, now
	}
	n.sleep -= (now - n.lastCall).Seconds()
	n.lastCall = now
	for n.sleep <= 0 {
		late := -n.sleep
		n.sleep += n.pass(now-sample.Tick(late*float64(sample.Second)), late)
	}
}

// pass is one waking of the manager, late seconds before the present request.
// It returns the seconds until the next one that could have anything to do.
func (n *nginx) pass(at sample.Tick, late float64) float64 {
	quota := float64(max(n.rules.ManagerFiles, 1))
	if n.rules.ManagerInterval == 0 {
		quota = math.Inf(1)
	}
	var deleted float64
	for deleted < quota && n.untilInactive(at) == 0 {
		deleted += n.dropOldest()
	}
	if deleted += n.trim(quota - deleted); deleted >= quota {
		return max(n.rules.ManagerSleep, 0) * deleted / quota
	}
	interval := max(n.rules.ManagerInterval, 1).Seconds()
	return min(n.untilInactive(at), interval*(math.Floor(late/interval)+1))
}

// untilInactive returns the seconds until the oldest key has been unused for too long.
func (n *nginx) untilInactive(at sample.Tick) float64 {
	if n.keys.length == 0 || n.rules.Inactive == 0 {
		return math.Inf(1)
	}
	idle := at.Floor() - n.keys.objects[n.keys.oldest()].seen.Floor()
	return (n.rules.Inactive - min(idle, n.rules.Inactive)).Seconds()
}

// trim deletes up to quota keys while the cache is too large, and returns how many.
func (n *nginx) trim(quota float64) (deleted float64) {
	const watermark = 7.0 / 8
	for deleted < quota && n.keys.length > 0 {
		var reason *float64
		switch {
		case n.room.exceeded(n.files.used):
			reason = &n.evictions.ForSize
		case n.zoneFilled && n.keys.count >= watermark*n.rules.MaxKeys:
			reason = &n.evictions.ForKeys
		default:
			return deleted
		}
		weight := n.dropOldest()
		*reason += weight
		deleted += weight
	}
	return deleted
}

func (n *nginx) persist(c *state.Codec) {
	state.IntArray(c, n.uses)
	state.Bools(c, &n.zoneFilled, &n.started)
	state.Ints(c, &n.lastCall)
	state.Floats(c, &n.sleep, &n.evictions.ForKeys, &n.evictions.ForSize)
	c.Require(n.sleep >= 0, "manager state")
}
