// Package units reads and writes quantities as people type them: 20mbit,
// 20 Mbit/s, 10 %, 1.5 GiB, 7d. It refuses a bare number that could mean two
// things. Every type's text form reads back to the same value.
package units

import (
	"fmt"
	"strconv"
	"strings"
)

// split cuts text into a number that is not negative and the unit after it.
func split(text, example string) (number float64, unit string, err error) {
	text = strings.TrimSpace(text)
	end := strings.IndexFunc(text, func(r rune) bool { return !strings.ContainsRune("0123456789.,+-", r) })
	if end < 0 {
		end = len(text)
	}
	digits, unit := text[:end], strings.Join(strings.Fields(text[end:]), "")
	if strings.Contains(digits, ",") {
		return 0, "", fmt.Errorf("the comma in %q is ambiguous: use a point for decimals, and no thousands separator", text)
	}
	number, err = strconv.ParseFloat(digits, 64)
	if err != nil {
		return 0, "", fmt.Errorf("cannot read %q: write a number and its unit, such as %s", text, example)
	}
	if digits[0] == '-' {
		return 0, "", fmt.Errorf("%q is negative: write a value such as %s", text, example)
	}
	return number, unit, nil
}

// decimal writes x without an exponent.
func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// scale is a unit's name and its worth in the base unit.
type scale struct {
	name  string
	worth int64
}

// exact writes n in the first of the scales that divides it. The last is the base unit.
func exact(n int64, scales ...scale) string {
	for _, s := range scales {
		if n != 0 && n%s.worth == 0 {
			return strconv.FormatInt(n/s.worth, 10) + s.name
		}
	}
	return "0"
}
