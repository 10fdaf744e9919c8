package coding

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/gf256"
)

// slowRank is schoolbook elimination on whole rows.
func slowRank(rows ...[]byte) int {
	var kept [][]byte
	for _, row := range rows {
		row = slices.Clone(row)
		for _, k := range kept {
			p := slices.IndexFunc(k, func(x byte) bool { return x != 0 })
			c := gf256.Mul(row[p], gf256.Inv(k[p]))
			for i := range row {
				row[i] ^= gf256.Mul(c, k[i])
			}
		}
		if slices.Max(row) != 0 {
			kept = append(kept, row)
		}
	}
	return len(kept)
}

func makeRows(count, n int) [][]byte {
	rows := make([][]byte, count)
	for i := range rows {
		rows[i] = make([]byte, n)
	}
	return rows
}

func randomBasis(head, rowLen, rank int, rng *Rand) *Basis {
	b, row := NewBasis(head, rowLen), make([]byte, rowLen)
	for b.Rank() < rank {
		rng.Fill(row)
		b.Add(row)
	}
	return b
}

// awkwardRow is a member of b's span, possibly with one byte changed or its end
// redrawn; or it has a unit head.
func awkwardRow(t *rapid.T, b *Basis, rng *Rand) []byte {
	row := make([]byte, b.RowLen())
	if rapid.Bool().Draw(t, "mixed") {
		b.Combine([][]byte{row}, rng)
	}
	at := rapid.IntRange(0, len(row)-1).Draw(t, "at")
	switch rapid.IntRange(0, 3).Draw(t, "change") {
	case 3:
		rng.Fill(row)
		clear(row[:b.HeadLen()])
		row[at] = 1
	case 1:
		row[at] ^= byte(rng.Uint64())
	case 2:
		rng.Fill(row[at:])
	}
	return row
}

func TestRankIsThatOfWholeRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		head := rapid.IntRange(0, 70).Draw(t, "head")
		b := NewBasis(head, head+rapid.IntRange(1, 70).Draw(t, "tail"))
		rng := NewRand(rapid.Uint64().Draw(t, "seed"))
		for range 2 {
			var accepted [][]byte
			for range rapid.IntRange(1, 24).Draw(t, "rows") {
				row := awkwardRow(t, b, rng)
				fresh := slowRank(append(accepted, row)...) > len(accepted)
				if b.Contains(row) == fresh || b.Add(row) != fresh {
					t.Fatalf("row %x: innovative is %v, the basis disagrees", row, fresh)
				}
				if fresh {
					accepted = append(accepted, row)
				}
			}
			if !slices.EqualFunc(accepted, b.received.rows, bytes.Equal) {
				t.Fatal("the rows held are not those received")
			}
			checkReducedForm(t, b)
			b.Reset()
		}
	})
}

func checkReducedForm(t *rapid.T, b *Basis) {
	tails := makeRows(b.HeadLen(), b.RowLen()-b.HeadLen())
	for _, tail := range tails {
		NewRand(1).Fill(tail)
	}
	b.ReducedTails(tails)
	var form [][]byte
	for c, tail := range tails {
		form = append(form, slices.Concat(b.ReducedHead(c), tail))
		for other := range tails {
			if other != c && b.ReducedHead(c)[c] == 1 && b.ReducedHead(other)[c] != 0 {
				t.Fatalf("pivot column %d is not cleared in line %d", c, other)
			}
		}
	}
	for i := range b.Rank() - b.HeadRank() {
		form = append(form, slices.Concat(make([]byte, b.HeadLen()), b.Residue(i)))
	}
	if slowRank(form...) != b.Rank() || slowRank(append(form, b.received.rows...)...) != b.Rank() {
		t.Fatal("the reduced form spans another space")
	}
}

func TestCombinationsAreNonZeroAndSpanTheBasis(t *testing.T) {
	rng := NewRand(1)
	for _, rank := range []int{1, 2, 32, 40} {
		b, again := randomBasis(32, 100, rank, rng), NewBasis(32, 100)
		out := makeRows(2000, 100)
		b.Combine(out, rng)
		for _, row := range out {
			if slices.Max(row) == 0 || !b.Contains(row) {
				t.Fatalf("rank %d: emitted %x", rank, row)
			}
			again.Add(row)
		}
		if again.Rank() != rank {
			t.Errorf("combinations of %d rows have rank %d", rank, again.Rank())
		}
	}
}

func TestAddRefusesWrongLengthsAndRowsBeyondMaxRank(t *testing.T) {
	rng := NewRand(2)
	b, row := randomBasis(8, 300, MaxRank-1, rng), make([]byte, 301)
	rng.Fill(row)
	if b.Add(row) || b.Add(row[:299]) || b.Add(nil) || b.Contains(nil) {
		t.Error("took a row of the wrong length")
	}
	if !b.Add(row[:300]) || b.Add(row[1:]) || b.Rank() != MaxRank {
		t.Errorf("rank %d, want it to stop at %d", b.Rank(), MaxRank)
	}
}

func TestBasisDoesNotAllocateOnceWarm(t *testing.T) {
	rng := NewRand(3)
	source, b := randomBasis(32, 1154, 36, rng), NewBasis(32, 1154)
	rows, tails := makeRows(40, 1154), makeRows(32, 1122)
	allocs := testing.AllocsPerRun(10, func() {
		source.Combine(rows, rng)
		b.Reset()
		for _, row := range rows {
			b.Add(row)
		}
		b.ReducedTails(tails)
		MulAdd(rows[0], rows[1], 7)
	})
	if allocs != 0 {
		t.Errorf("%v allocations per generation", allocs)
	}
}

func TestANewBasisAllocatesLittleBesideItsRows(t *testing.T) {
	source, tails := randomBasis(32, 1154, 32, NewRand(4)), makeRows(32, 1122)
	allocs := testing.AllocsPerRun(10, func() {
		b := NewBasis(32, 1154)
		for i := range source.Rank() {
			b.Add(source.Row(i))
		}
		b.ReducedTails(tails)
	})
	if allocs > 10 {
		t.Errorf("%v allocations", allocs)
	}
}
