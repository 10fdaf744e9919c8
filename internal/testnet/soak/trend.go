package soak

import "slices"

// Sample is one daemon's use of resources at one time.
type Sample struct {
	Seconds       float64 `json:"seconds"`
	Node          string  `json:"node"`
	ResidentBytes uint64  `json:"resident_bytes"`
	HeapBytes     uint64  `json:"heap_bytes"`
	Goroutines    int     `json:"goroutines"`
	Descriptors   int     `json:"descriptors"`
}

// Trend is one measure of one daemon over a run.
type Trend struct {
	Node    string `json:"node"`
	Measure string `json:"measure"`
	// Thirds holds the median of each third of the run. The first warms up.
	Thirds [3]float64 `json:"thirds"`
	// Grows tells that the last third exceeds the second by more than noise.
	Grows bool `json:"grows"`
}

// Noise is share times the earlier value, plus slack.
var measures = []struct {
	name         string
	of           func(Sample) float64
	share, slack float64
}{
	{"resident MiB", func(s Sample) float64 { return float64(s.ResidentBytes) / (1 << 20) }, 0.15, 4},
	{"heap MiB", func(s Sample) float64 { return float64(s.HeapBytes) / (1 << 20) }, 0.25, 4},
	{"goroutines", func(s Sample) float64 { return float64(s.Goroutines) }, 0, 10},
	{"descriptors", func(s Sample) float64 { return float64(s.Descriptors) }, 0, 4},
}

func trends(all []Sample) (trends []Trend) {
	var nodes []string
	byNode := map[string][]Sample{}
	for _, s := range all {
		if byNode[s.Node] == nil {
			nodes = append(nodes, s.Node)
		}
		byNode[s.Node] = append(byNode[s.Node], s)
	}
	for _, node := range nodes {
		own := byNode[node]
		for _, m := range measures {
			t := Trend{Node: node, Measure: m.name}
			for i := range t.Thirds {
				t.Thirds[i] = median(own[i*len(own)/3:(i+1)*len(own)/3], m.of)
			}
			t.Grows = t.Thirds[2] > t.Thirds[1]*(1+m.share)+m.slack
			trends = append(trends, t)
		}
	}
	return trends
}

func median(samples []Sample, of func(Sample) float64) float64 {
	values := make([]float64, len(samples))
	for i, s := range samples {
		values[i] = of(s)
	}
	slices.Sort(values)
	return values[len(values)/2]
}
