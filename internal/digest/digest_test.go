package digest

import (
	"crypto/sha256"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/trials"
)

const defaultSize = 33660

func randomGenerations(count, size int) [][]byte {
	data := make([]byte, count*size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	return slices.Collect(slices.Chunk(data, size))
}

// checkAgainstSHA256 tries every count, with the end at every place in a block.
func checkAgainstSHA256(t *testing.T) {
	sizes := []int{defaultSize}
	for size := range 4 * sha256.BlockSize {
		sizes = append(sizes, size+1)
	}
	for _, size := range sizes {
		generations := randomGenerations(maxLanes+3, size)
		want := [][sha256.Size]byte{{1}}
		for count, g := range generations {
			want = append(want, sha256.Sum256(append([]byte{0, 0, 0, byte(size >> 8), byte(size)}, g...)))
			if got := AppendFull([][sha256.Size]byte{{1}}, generations[:count+1]); !slices.Equal(got, want) {
				t.Fatalf("%d generations of %d bytes: %x, want %x", count+1, size, got, want)
			}
		}
	}
}

func TestFullGenerationsHaveTheirSHA256(t *testing.T) { checkAgainstSHA256(t) }

func TestUnequalGenerationsAreRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a kernel was free to read past the shorter one")
		}
	}()
	AppendFull([][sha256.Size]byte{}, [][]byte{make([]byte, 200), make([]byte, 199)})
}

func TestAppendFullDoesNotAllocate(t *testing.T) {
	generations, sums := randomGenerations(maxLanes+3, 1000), make([][sha256.Size]byte, 0, maxLanes+3)
	if n := testing.AllocsPerRun(10, func() { AppendFull(sums, generations) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// BenchmarkRecord sets a record's digests side by side against crypto/sha256 on each in turn.
func BenchmarkRecord(b *testing.B) {
	generations, sums := randomGenerations(maxLanes, defaultSize), make([][sha256.Size]byte, maxLanes)
	best := func(work func()) float64 {
		least := time.Hour
		for range 100 {
			began := time.Now()
			work()
			least = min(least, time.Since(began))
		}
		return maxLanes * defaultSize / 1e6 / least.Seconds()
	}
	trials.Run(b, 1, func(int) []trials.Figure {
		ours := best(func() { AppendFull(sums[:0], generations) })
		theirs := best(func() {
			for i, g := range generations {
				sums[i] = Of(0, len(g), g)
			}
		})
		return []trials.Figure{trials.Score("MB/s", ours), trials.Score("x-crypto/sha256", ours/theirs)}
	})
}
