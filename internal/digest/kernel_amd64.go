//go:build !purego

package digest

import (
	"crypto/sha256"
	"os"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// kernel is a way to hash several inputs at once, and its value their number.
type kernel int

const (
	extensions kernel = 2
	avx2       kernel = 8
	avx512     kernel = 16
)

// kernels are those that can run here, fastest first.
var kernels = supported()

func supported() (all []kernel) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW {
		all = append(all, avx512)
	}
	// Package cpu obeys GODEBUG, but does not know the SHA extensions.
	if cpu.X86.HasSSSE3 && cpuid.CPU.Has(cpuid.SHA) && !slices.Contains(strings.Split(os.Getenv("GODEBUG"), ","), "cpu.sha=off") {
		return append(all, extensions) // one lane of these is as fast as all of AVX2
	}
	if cpu.X86.HasAVX2 {
		all = append(all, avx2)
	}
	return all
}

// sideBySide hashes as many leading generations as gain by that, and returns how many.
func sideBySide(sums *[maxLanes][sha256.Size]byte, generations [][]byte) (count int) {
	// A kernel takes as long with idle lanes.
	at := slices.IndexFunc(kernels, func(k kernel) bool { return len(generations) > int(k)/2 })
	if at < 0 || len(generations[0]) < block {
		return 0
	}
	count = min(len(generations), int(kernels[at]))
	var l lanes
	l.hash(kernels[at], generations[:count])
	for lane := range count {
		sums[lane] = l.sum(lane)
	}
	return count
}

// extensionOrder is how the SHA extensions hold the words: FEBA and HGDC.
var extensionOrder = [8]int{5, 4, 1, 0, 7, 6, 3, 2}

// compress takes length bytes, in whole blocks, into each of k's lanes.
func (l *lanes) compress(k kernel, inputs *[maxLanes]*byte, length int) {
	switch k {
	case avx512:
		compressSixteen((*[8][maxLanes]uint32)(l), inputs, length)
	case avx2:
		compressEight((*[8][maxLanes]uint32)(l), inputs, length)
	case extensions:
		var state [2][8]uint32
		for i, word := range extensionOrder {
			state[0][i], state[1][i] = l[word][0], l[word][1]
		}
		compressTwo(&state, (*[2]*byte)(inputs[:]), length)
		for i, word := range extensionOrder {
			l[word][0], l[word][1] = state[0][i], state[1][i]
		}
	}
}
