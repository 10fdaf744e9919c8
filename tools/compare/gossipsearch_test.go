package compare

import (
	"fmt"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/trials"
)

// The best settings that we found for each broadcast. All keep some gossip,
// without which a mesh this thin does not reach a node that it has left out.
var (
	gossipLarge = gossipSettings{pieceKiB: 16, degree: 3, batch: true, dontWant: true, queue: ample, heartbeat: time.Second, lazy: 1}
	gossipSmall = gossipSettings{pieceKiB: 8, degree: 3, batch: true, dontWant: true, queue: ample, heartbeat: time.Second, lazy: 1}
	gossipLossy = gossipSettings{pieceKiB: 8, degree: 3, spare: 1, flood: true, batch: true, dontWant: true, queue: ample, heartbeat: time.Second / 2, lazy: 1}
	gossipMany  = gossipSettings{pieceKiB: 8, degree: 2, spare: 1, batch: true, dontWant: true, queue: ample, heartbeat: time.Second / 2, lazy: 1}
)

// gossipDefaultMesh is what a user gets who cuts the message up and leaves the mesh alone.
var gossipDefaultMesh = gossipSettings{pieceKiB: 16, degree: 6, spare: 6, dontWant: true, queue: ample, heartbeat: time.Second, lazy: 6}

// BenchmarkGossipSearch varies one of the best settings at a time. Each variant
// takes about half a minute, so name the case and the setting.
func BenchmarkGossipSearch(b *testing.B) {
	axes := []struct {
		name   string
		values []int
		set    func(*gossipSettings, int)
	}{
		{"pieceKiB", []int{0, 4, 8, 16, 32}, func(s *gossipSettings, v int) { s.pieceKiB = v }},
		{"degree", []int{2, 3, 4, 6}, func(s *gossipSettings, v int) { s.degree = v }},
		{"spare", []int{0, 1, 3}, func(s *gossipSettings, v int) { s.spare = v }},
		{"flood", []int{0, 1}, func(s *gossipSettings, v int) { s.flood = v == 1 }},
		{"batch", []int{0, 1}, func(s *gossipSettings, v int) { s.batch = v == 1 }},
		{"dontWant", []int{0, 1}, func(s *gossipSettings, v int) { s.dontWant = v == 1 }},
		{"queue", []int{64, 128, ample}, func(s *gossipSettings, v int) { s.queue = v }},
		{"heartbeatMs", []int{200, 500, 1000}, func(s *gossipSettings, v int) { s.heartbeat = time.Duration(v) * time.Millisecond }},
		{"lazy", []int{1, 6}, func(s *gossipSettings, v int) { s.lazy = v }},
	}
	for _, c := range broadcasts {
		measure := func(variant string, s gossipSettings) {
			b.Run(c.name+"/"+variant, func(b *testing.B) {
				trials.Run(b, 1, func(seed int) []trials.Figure { return c.run(b, seed, s.overlay).figures("") })
			})
		}
		measure("default-mesh", gossipDefaultMesh)
		for _, axis := range axes {
			for _, value := range axis.values {
				settings := c.gossip
				axis.set(&settings, value)
				measure(fmt.Sprintf("%s=%d", axis.name, value), settings)
			}
		}
	}
}
