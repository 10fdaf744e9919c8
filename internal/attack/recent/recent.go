// Package recent is a map that forgets its oldest entries, so that an attacker's
// memory stays bounded however long it runs.
package recent

// Map holds the entries that were put last.
type Map[K comparable, V any] struct {
	values map[K]V
	order  []K
	limit  int
}

// New returns a Map of at most limit entries.
func New[K comparable, V any](limit int) *Map[K, V] {
	return &Map[K, V]{values: map[K]V{}, limit: limit}
}

// Get returns the value of key, or the zero value.
func (m *Map[K, V]) Get(key K) V { return m.values[key] }

// Put sets the value of key. That does not make an existing key younger.
func (m *Map[K, V]) Put(key K, value V) {
	if _, ok := m.values[key]; !ok {
		if len(m.order) == m.limit {
			delete(m.values, m.order[0])
			m.order = m.order[1:]
		}
		m.order = append(m.order, key)
	}
	m.values[key] = value
}
