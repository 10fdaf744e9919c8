package trials

import (
	"flag"
	"maps"
	"testing"
)

func TestTheWorstIsTheLeastScoreAndTheGreatestCost(t *testing.T) {
	benchtime := flag.Lookup("test.benchtime").Value
	before := benchtime.String()
	if err := benchtime.Set("1x"); err != nil {
		t.Fatal(err)
	}
	defer benchtime.Set(before) //nolint:errcheck // it was valid before
	got := testing.Benchmark(func(b *testing.B) {
		Run(b, 2, func(seed int) []Figure {
			value := []float64{4, 100, 1, 9, 2}[seed-1]
			return []Figure{Score("rate", value), Cost("time", value)}
		})
	}).Extra
	if want := map[string]float64{"ns/op": 0, "rate": 4, "rate-worst": 1, "time": 4, "time-worst": 100}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
