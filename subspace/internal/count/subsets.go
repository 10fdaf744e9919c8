package count

import "iter"

// Subsets yields the r-element subsets of 0..n-1 in lexicographic order, each
// sorted, in one slice that it reuses.
func Subsets(n, r int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		subset := make([]int, r)
		for i := range subset {
			subset[i] = i
		}
		for yield(subset) {
			i := r - 1
			for i >= 0 && subset[i] == n-r+i {
				i--
			}
			if i < 0 {
				return
			}
			for subset[i]++; i+1 < r; i++ {
				subset[i+1] = subset[i] + 1
			}
		}
	}
}
