//go:build race

package gf256

import (
	"runtime"
	"unsafe"
)

// The race detector cannot see into assembly, so it is told what a kernel touches.

const raceEnabled = true

func raceRead(b []byte) { runtime.RaceReadRange(address(b), len(b)) }

func raceWrite(b []byte) { runtime.RaceWriteRange(address(b), len(b)) }

// address hides b from escape analysis. The detector keeps no pointer, and a
// race build should allocate no more than any other.
//
//go:norace
//go:nosplit
func address(b []byte) unsafe.Pointer {
	at := uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	return *(*unsafe.Pointer)(unsafe.Pointer(&at))
}
