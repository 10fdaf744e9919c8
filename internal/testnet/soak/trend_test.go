package soak

import "testing"

func TestALeakGrowsWhileWarmUpAndSpikesDoNot(t *testing.T) {
	for want, change := range map[string]func(s *Sample, i int){
		"resident MiB": func(s *Sample, i int) { s.ResidentBytes += uint64(i) << 20 },
		"heap MiB":     func(s *Sample, i int) { s.HeapBytes += uint64(i) << 19 },
		"goroutines":   func(s *Sample, i int) { s.Goroutines += i },
		"descriptors":  func(s *Sample, i int) { s.Descriptors += i / 3 },
		"": func(s *Sample, i int) {
			s.ResidentBytes += uint64(min(i, samples/3)) << 21
			s.Goroutines += 1000 * (i / (samples - 3))
		},
	} {
		var all []Sample
		for i := range samples {
			s := Sample{Node: "changing", ResidentBytes: 40 << 20, HeapBytes: 5 << 20, Goroutines: 50, Descriptors: 10}
			flat := s
			flat.Node = "flat"
			change(&s, i)
			all = append(all, s, flat)
		}
		var got string
		for _, trend := range trends(all) {
			if trend.Grows {
				got += trend.Measure
			}
		}
		if got != want {
			t.Errorf("%q grows, want %q", got, want)
		}
	}
}
