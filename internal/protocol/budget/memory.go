package budget

import (
	"cmp"
	"iter"
	"slices"
)

// Memory counts the bytes that a node holds for records and their generations.
// Each record is charged to one neighbour, so that a flood evicts itself.
type Memory struct {
	limit, held, peak int
	// unread sums every Unread.
	unread int
}

// NewMemory returns a Memory of limit bytes.
func NewMemory(limit int) *Memory { return &Memory{limit: limit} }

// Limit returns the bytes that may be held.
func (m *Memory) Limit() int { return m.limit }

// Held returns the bytes that are.
func (m *Memory) Held() int { return m.held }

// Peak returns the most that ever were.
func (m *Memory) Peak() int { return m.peak }

// Exceeded tells that it is time to Evict.
func (m *Memory) Exceeded() bool { return m.held > m.limit }

// Tight tells that memory is running out, and that a holds a good part of it.
func (m *Memory) Tight(a *Account) bool { return m.held > m.limit/4*3 && a.held > m.limit/4 }

// Charge is the memory of one record, on one account.
type Charge struct {
	memory  *Memory
	account *Account
	size    int
}

// Open returns an empty Charge on a.
func (m *Memory) Open(a *Account) Charge { return Charge{memory: m, account: a} }

// Account returns who pays.
func (c *Charge) Account() *Account { return c.account }

// Add changes the charge by that many bytes, which may be negative.
func (c *Charge) Add(bytes int) {
	c.size += bytes
	c.account.held += bytes
	c.memory.held += bytes
	c.memory.peak = max(c.memory.peak, c.memory.held)
}

// Offer moves the charge to another neighbour that supplies the record too, if
// that one still holds less afterwards. Otherwise a flooder could have honest
// records evicted by being the first to bring them.
func (c *Charge) Offer(to *Account) {
	if to.held+c.size < c.account.held {
		c.account.held -= c.size
		to.held += c.size
		c.account = to
	}
}

// Candidate is something that can be evicted, and how far it is from being needed.
type Candidate[T any] struct {
	Item     T
	Account  *Account
	Distance float64
}

// Evict yields items until an eighth of m is free. Each is the furthest of the
// account that holds most, and the caller must free it before taking the next.
// all must cover everything that is charged.
func Evict[T any](m *Memory, all []Candidate[T]) iter.Seq[T] {
	slices.SortStableFunc(all, func(a, b Candidate[T]) int { return cmp.Compare(b.Distance, a.Distance) })
	var accounts []*Account
	queues := map[*Account][]T{}
	for _, c := range all {
		if queues[c.Account] == nil {
			accounts = append(accounts, c.Account)
		}
		queues[c.Account] = append(queues[c.Account], c.Item)
	}
	return func(yield func(T) bool) {
		for m.held > m.limit-m.limit/8 {
			most := slices.MaxFunc(accounts, func(a, b *Account) int { return cmp.Compare(a.held, b.held) })
			item := queues[most][0]
			if queues[most] = queues[most][1:]; !yield(item) {
				return
			}
		}
	}
}
