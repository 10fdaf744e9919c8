//go:build !purego

package digest

import (
	"fmt"
	"slices"
	"testing"

	"golang.org/x/sys/cpu"
)

func TestEveryKernelGivesTheSameDigests(t *testing.T) {
	all := slices.Clone(kernels)
	defer func(before []kernel) { kernels = before }(kernels)
	if cpu.X86.HasAVX2 && !slices.Contains(all, avx2) {
		all = append(all, avx2)
	}
	for i := range len(all) + 1 {
		kernels = all[i:]
		t.Run(fmt.Sprint(kernels), checkAgainstSHA256)
	}
}

func TestGODEBUGTurnsTheSHAExtensionsOff(t *testing.T) {
	t.Setenv("GODEBUG", "gctrace=0,cpu.sha=off")
	if got := supported(); slices.Contains(got, extensions) || slices.Contains(got, avx2) != cpu.X86.HasAVX2 {
		t.Errorf("the kernels have %v lanes", got)
	}
}
