//go:build race

package gf256

import (
	"runtime"
	"unsafe"
)

// The race detector cannot see into assembly, so it is told what a kernel touches.

const raceEnabled = true

func raceRead(b []byte) { runtime.RaceReadRange(unsafe.Pointer(unsafe.SliceData(b)), len(b)) }

func raceWrite(b []byte) { runtime.RaceWriteRange(unsafe.Pointer(unsafe.SliceData(b)), len(b)) }
