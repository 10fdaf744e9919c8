//go:build unix

package gf256

import (
	"os"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

// fencedPage returns a page between two that fault when touched.
func fencedPage(t *testing.T) []byte {
	size := os.Getpagesize()
	mem, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(mem) })
	if err := unix.Mprotect(mem[size:2*size], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return mem[size : 2*size]
}

func TestKernelsReadNothingOutsideTheirRows(t *testing.T) {
	eachKernel(t, func(t *testing.T, random func(int) []byte) {
		page, coef := fencedPage(t), []byte{7}
		for _, n := range awkwardLengths() {
			first, last := page[:n], page[len(page)-n:]
			for _, pair := range [][2][]byte{{first, last}, {last, first}} {
				dst, src := pair[0], pair[1]
				copy(src, random(n))
				// Four equal products cancel.
				Mix([][]byte{dst}, [][]byte{src}, coef, 1)
				Scale(dst, src, coef[0])
				MixAdd([][]byte{dst}, [][]byte{src}, coef, 1)
				Gather(dst, src, n, coef)
				Scatter(dst, n, src, coef)
				if Lead(dst) >= 0 {
					t.Fatalf("rows of %d bytes: left %x", n, dst)
				}
				Hadamard(dst, src, src)
				// The kernel for large products. Its outputs may coincide, as they are all equal.
				if Mix(slices.Repeat([][]byte{dst}, 8), slices.Repeat([][]byte{src}, 16), slices.Repeat(coef, 16), 0); Lead(dst) >= 0 {
					t.Fatalf("many rows of %d bytes: left %x", n, dst)
				}
			}
		}
	})
}
