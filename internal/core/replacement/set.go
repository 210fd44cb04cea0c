package replacement

// set is a store without an order, and the part that all stores have in common.
type set struct {
	pool    *Pool
	objects []Object
	bit     uint64
	used    float64 // the members' charges
	count   float64 // the members' weights
	length  int

	prefetchers []func()
}

func newSet(p *Pool) *set {
	s := new(set)
	p.register(s)
	return s
}

func (m *set) members() *set { return m }

func (m *set) has(s slot) bool { return m.objects[s].In&m.bit != 0 }

func (m *set) add(s slot) {
	o := &m.objects[s]
	o.In |= m.bit
	m.used += o.Charge
	m.count += float64(o.Weight)
	m.length++
}

func (m *set) remove(s slot) {
	o := &m.objects[s]
	o.In &^= m.bit
	m.used -= o.Charge
	m.count -= float64(o.Weight)
	m.length--
}

// Unbounded is a store of objects that take no room, and so are never evicted.
type Unbounded struct{ set *set }

// NewUnbounded takes a store from the pool.
func NewUnbounded(p *Pool) *Unbounded { return &Unbounded{newSet(p)} }

// Bit returns the store's bit in Object.In.
func (u *Unbounded) Bit() uint64 { return u.set.bit }

// Add stores an object that is not a member.
func (u *Unbounded) Add(s slot) { u.set.add(s) }
