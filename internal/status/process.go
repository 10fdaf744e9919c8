package status

import (
	"runtime"
	"runtime/metrics"
)

// ReadProcess measures the calling process. It leaves the generations' bytes zero.
func ReadProcess() Process {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/heap/allocs:objects"}}
	metrics.Read(samples)
	p := Process{
		HeapBytes:   samples[0].Value.Uint64(),
		Allocations: samples[1].Value.Uint64(),
		Goroutines:  runtime.NumGoroutine(),
	}
	p.readSystem()
	return p
}
