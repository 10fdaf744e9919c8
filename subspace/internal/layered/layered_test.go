package layered

import "testing"

// script answers for each layer with its distances to C, to D and to the
// word. A missing layer fails to decode.
type script struct {
	whole, lead int
	layers      map[int][3]int
	calls       int
}

func (s *script) Ranks() (int, int) { return s.whole, s.lead }

func (s *script) answer(k, part int) (int, bool) {
	s.calls++
	distances, ok := s.layers[k]
	return distances[part], ok
}

func (s *script) DecodeC(k int) (int, bool) { return s.answer(k, 0) }
func (s *script) DecodeD(k int) (int, bool) { return s.answer(k, 1) }

func (s *script) Distance(k int) int {
	distance, _ := s.answer(k, 2)
	return distance
}

func TestLayer0TakesOneCallAndNoAllocation(t *testing.T) {
	s := &script{whole: 30, lead: 30, layers: map[int][3]int{0: {0, 2, 0}}}
	allocations := testing.AllocsPerRun(10, func() {
		s.calls = 0
		if got, ok := Decode(s, 32, 3, Full); !ok || got != (Result{0, 2}) || s.calls != 1 {
			t.Fatalf("got %v, %v in %d calls", got, ok, s.calls)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestStep5NeedsEveryRivalToBeFarther(t *testing.T) {
	const none = -1
	// r = 8, d = 4 and rank(A0) = 3 give l = m = 1.
	for name, c := range map[string]struct {
		layers     map[int][3]int
		full, ties int
	}{
		"the only nearest":         {map[int][3]int{1: {3, 3, 4}, 2: {3, 3, 6}}, 1, 1},
		"tied with the next layer": {map[int][3]int{1: {3, 3, 4}, 2: {3, 3, 4}}, none, 1},
		"as far as d+m":            {map[int][3]int{1: {1, 1, 5}, 2: {1, 1, 6}}, none, 1},
		"beyond d+m":               {map[int][3]int{1: {1, 1, 6}, 2: {1, 1, 7}}, none, none},
		"the next layer is nearer": {map[int][3]int{1: {3, 3, 6}, 2: {3, 3, 5}}, none, 2},
		"the next layer failed":    {map[int][3]int{1: {3, 3, 4}}, none, none},
		"the first layer failed":   {map[int][3]int{2: {3, 3, 4}}, none, none},
	} {
		for variant, want := range map[Variant]int{Bounded: none, Full: c.full, Ties: c.ties} {
			got, ok := Decode(&script{whole: 8, lead: 3, layers: c.layers}, 8, 4, variant)
			if ok != (want != none) || ok && got.Layer != want {
				t.Errorf("%s, variant %d: got %v, %v; want layer %d", name, variant, got, ok, want)
			}
		}
	}
}
