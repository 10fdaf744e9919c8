package cover

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/internal/count"
	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// RankCovering returns r×(n-r) matrices such that any other differs from one
// of them by rank rho or less: those whose last rho rows are zero, or whose
// last rho columns are if r > n-r.
func RankCovering(q, n, r, rho int, limit float64) ([][][]byte, error) {
	if err := checkRadius(q, n, r, rho); err != nil {
		return nil, err
	}
	short, long := min(r, n-r), max(r, n-r)
	symbols := (short - rho) * long
	if err := work.Check(math.Pow(float64(q), float64(symbols))*wordCost(n, r), limit); err != nil {
		return nil, err
	}
	var matrices [][][]byte
	m := gf.NewMatrix(short, long)
	for more := true; more; more = count.NextDigits(m.Data[:symbols], q) {
		word := m.Clone()
		if r > n-r {
			word = m.Transpose()
		}
		matrices = append(matrices, word.RowSlices())
	}
	return matrices, nil
}

// PermutedLiftings is the construction of Proposition 12. It lifts each of the
// r×(n-r) matrices with the identity on every choice of r columns, and keeps
// equal words once. The covering radius is at most that of the matrices in the
// rank metric.
func PermutedLiftings(q int, matrices [][][]byte, limit float64) ([]subspace.Space, error) {
	if len(matrices) == 0 {
		return nil, errors.New("there are no matrices to lift")
	}
	liftings := make([]subspace.Space, len(matrices))
	for i, matrix := range matrices {
		var err error
		if liftings[i], err = subspace.Lift(q, matrix); err != nil {
			return nil, fmt.Errorf("matrix %d: %w", i+1, err)
		}
	}
	_, n, r, err := shape(liftings)
	if err != nil {
		return nil, err
	}
	choices := work.Float(new(big.Int).Binomial(int64(n), int64(r)))
	if err := work.Check(choices*float64(len(matrices))*wordCost(n, r), limit); err != nil {
		return nil, err
	}
	out := newWordSet(q)
	for identity := range count.Subsets(n, r) {
		targets := slices.Clone(identity)
		for col := range n {
			if !slices.Contains(identity, col) {
				targets = append(targets, col)
			}
		}
		for _, lifting := range liftings {
			if err := out.add(moveColumns(lifting.Rows(), targets)); err != nil {
				return nil, err
			}
		}
	}
	return out.words, nil
}

// moveColumns moves column i to targets[i]. The inverse would not cover.
func moveColumns(rows [][]byte, targets []int) gf.Matrix {
	m := gf.NewMatrix(len(rows), len(targets))
	for i, row := range rows {
		for from, to := range targets {
			m.Row(i)[to] = row[from]
		}
	}
	return m
}

func wordCost(n, r int) float64 { return 2*spaceCost + float64(r)*float64(r)*float64(n) }
