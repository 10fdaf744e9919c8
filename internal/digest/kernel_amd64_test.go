//go:build !purego

package digest

import "testing"

func TestDigestsAreTheSameWithoutAKernel(t *testing.T) {
	for name, has := range map[string]*bool{"AVX-512": &hasSixteen, "SHA extensions": &hasTwo} {
		t.Run(name, func(t *testing.T) {
			defer func(before bool) { *has = before }(*has)
			*has = false
			checkAgainstSHA256(t)
		})
	}
}
