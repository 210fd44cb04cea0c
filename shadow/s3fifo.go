package shadow

import "github.com/hitcurve/hitcurve/internal/persist"

// s3fifo is S3-FIFO (Yang, Zhang, Qiu, Yue, Rashmi: "FIFO queues are all you
// need for cache eviction"). New objects wait in a small queue. Those that are
// hit there move to the main one; the others leave their key in a ghost queue,
// and go straight to the main one if they return in time.
type s3fifo struct {
	small, main, ghost *queue
	hits               []uint8
	room               *room
	ghostRoom          room
}

const (
	smallShare = 0.1
	maxHits    = 3
)

func newS3FIFO(at site) replacement {
	return &s3fifo{
		small: newQueue(at.pool), main: newQueue(at.pool), ghost: newQueue(at.pool),
		hits: make([]uint8, len(at.pool.objects)),
		room: at.room, ghostRoom: room{capacity: at.room.capacity * (1 - smallShare)},
	}
}

func (f *s3fifo) bodies() uint64 { return f.small.bit | f.main.bit }

func (f *s3fifo) touch(s slot, _ bool) { f.hits[s] = min(f.hits[s]+1, maxHits) }

func (f *s3fifo) offer(s slot) {
	target := f.small
	if f.ghost.has(s) {
		f.ghost.remove(s)
		target = f.main
	}
	charge := target.objects[s].charge
	for f.small.length+f.main.length > 0 && f.room.exceeded(f.small.used+f.main.used+charge) {
		if f.main.length == 0 || f.small.length > 0 && f.small.used >= smallShare*f.room.capacity {
			f.stepSmall()
		} else {
			f.stepMain()
		}
	}
	f.hits[s] = 0
	target.push(s)
}

func (f *s3fifo) stepSmall() {
	s := f.small.oldest()
	f.small.remove(s)
	if f.hits[s] > 0 {
		f.hits[s] = 0
		f.main.push(s)
	} else if !f.ghost.has(s) && f.ghost.objects[s].charge <= f.ghostRoom.capacity {
		f.ghost.insert(s, &f.ghostRoom)
	}
}

func (f *s3fifo) stepMain() {
	s := f.main.oldest()
	if f.hits[s] == 0 {
		f.main.remove(s)
		return
	}
	f.hits[s]--
	f.main.renew(s)
}

func (f *s3fifo) persist(c *persist.Codec) { persist.IntArray(c, f.hits) }
