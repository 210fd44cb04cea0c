package traffic

// agenda is a heap with the earliest appointment first. container/heap would
// allocate for each of a million objects.
type agenda[T any] []appointment[T]

type appointment[T any] struct {
	time float64
	what T
}

func (a *agenda[T]) add(time float64, what T) {
	*a = append(*a, appointment[T]{time, what})
	heap := *a
	for i := len(heap) - 1; i > 0 && heap[i].time < heap[(i-1)/2].time; i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

// postpone moves the earliest appointment to a later time.
func (a agenda[T]) postpone(time float64) {
	moved, i := appointment[T]{time, a[0].what}, 0
	for child := 1; child < len(a); child = 2*i + 1 {
		if child+1 < len(a) && a[child+1].time < a[child].time {
			child++
		}
		if a[child].time >= time {
			break
		}
		a[i], i = a[child], child
	}
	a[i] = moved
}

// drop removes the earliest appointment, which must not be the only one.
func (a *agenda[T]) drop() {
	last := len(*a) - 1
	(*a)[0] = (*a)[last]
	*a = (*a)[:last]
	a.postpone((*a)[0].time)
}
