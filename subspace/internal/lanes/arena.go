package lanes

// arena hands out zeroed slices that all die together, so that the algebra can
// return new values without allocating once it is warm.
type arena[T any] struct {
	mem  []T
	used int // setting it back releases what was taken since
}

func (a *arena[T]) take(n int) []T {
	end := a.used + n
	if end > len(a.mem) {
		a.mem = make([]T, 2*end) // earlier slices keep the old memory alive
	}
	s := a.mem[a.used:end:end]
	a.used = end
	clear(s)
	return s
}
