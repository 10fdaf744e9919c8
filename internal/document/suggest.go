package document

import (
	"fmt"
	"slices"
	"strings"
)

// maxListed keeps a message short when there are many names to choose from.
const maxListed = 20

// Suggest says what to write in place of a word that is not among the known ones.
func Suggest(word string, known []string) string {
	if near, ok := Nearest(word, known); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(known) > maxListed {
		known = append(known[:maxListed:maxListed], "...")
	}
	return "choose from " + strings.Join(known, ", ")
}

// Nearest returns the known word of which word is a likely misspelling.
func Nearest(word string, known []string) (string, bool) {
	w := []rune(strings.ToLower(word))
	allowed := min(len(w)/3, 2)
	best, least := "", allowed+1
	for _, k := range known {
		if r := []rune(strings.ToLower(k)); len(w) <= len(r)+allowed {
			if d := editDistance(w, r); d < least {
				best, least = k, d
			}
		}
	}
	return best, least <= allowed
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b []rune) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}

// OneOf returns an error unless word is one of the choices.
func OneOf[T ~string](word T, choices ...T) error {
	if slices.Contains(choices, word) {
		return nil
	}
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = string(c)
	}
	if word == "" {
		return fmt.Errorf("has no value: %s", Suggest("", names))
	}
	return fmt.Errorf("unknown value %q: %s", word, Suggest(string(word), names))
}

// Choose stores text in dst if it is one of the choices, in any case.
func Choose[T ~string](dst *T, text []byte, choices ...T) error {
	word := T(strings.ToLower(string(text)))
	if err := OneOf(word, choices...); err != nil {
		return err
	}
	*dst = word
	return nil
}
