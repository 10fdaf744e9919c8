//go:build !purego

package digest

import (
	"crypto/sha256"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// Package cpu obeys GODEBUG, but does not know the SHA extensions.
var (
	hasSixteen = cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW
	hasTwo     = cpu.X86.HasSSSE3 && cpuid.CPU.Has(cpuid.SHA)
)

// sideBySide hashes as many leading generations as gain by that, and returns how many.
func sideBySide(sums *[maxLanes][sha256.Size]byte, generations [][]byte) (count int) {
	switch count = min(len(generations), maxLanes); {
	case count < 2 || len(generations[0]) < block:
		return 0
	case hasSixteen && count > maxLanes/2: // it takes as long with idle lanes
	case hasTwo:
		count = 2
	default:
		return 0
	}
	var l lanes
	l.hash(generations[:count])
	for lane := range count {
		sums[lane] = l.sum(lane)
	}
	return count
}

// extensionOrder is how the SHA extensions hold the words: FEBA and HGDC.
var extensionOrder = [8]int{5, 4, 1, 0, 7, 6, 3, 2}

// compress takes length bytes, in whole blocks, into each of the first count lanes.
func (l *lanes) compress(count int, inputs *[maxLanes]*byte, length int) {
	if count > 2 {
		compressSixteen((*[8][maxLanes]uint32)(l), inputs, length)
		return
	}
	var state [2][8]uint32
	for i, word := range extensionOrder {
		state[0][i], state[1][i] = l[word][0], l[word][1]
	}
	compressTwo(&state, (*[2]*byte)(inputs[:]), length)
	for i, word := range extensionOrder {
		l[word][0], l[word][1] = state[0][i], state[1][i]
	}
}
