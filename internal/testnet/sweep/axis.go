package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Axis is a setting and the values that it takes.
type Axis struct {
	Path   string
	Values []string
}

// ErrUseSeeds ends the error about an axis that tries to repeat runs.
var ErrUseSeeds = errors.New("for more runs of each combination, raise the number of seeds")

// span matches 0..16, 0%..20%:5% and 10..50ms:10.
var span = regexp.MustCompile(`^(\d{1,9}) *([^\d\s.:]*) *\.\. *(\d{1,9}) *([^\d\s.:]*)(?: *: *(\d{1,9}) *([^\d\s.:]*))?$`)

// ParseAxis reads PATH=V1,V2,... A value may be a range FIRST..LAST or
// FIRST..LAST:STEP of whole numbers with one unit.
func ParseAxis(text string) (Axis, error) {
	path, values, _ := strings.Cut(text, "=")
	a := Axis{Path: strings.TrimSpace(path)}
	if strings.EqualFold(a.Path, "seed") {
		return Axis{}, fmt.Errorf("the seed is varied already: %w", ErrUseSeeds)
	}
	for _, value := range splitList(values) {
		expanded, err := expand(strings.TrimSpace(value))
		if err != nil {
			return Axis{}, err
		}
		if a.Values = append(a.Values, expanded...); len(a.Values) > maxRuns {
			return Axis{}, fmt.Errorf("has more than the limit of %d values", maxRuns)
		}
	}
	if a.Path == "" || slices.Contains(a.Values, "") {
		return Axis{}, errors.New("expected PATH=V1,V2,... such as defence=none,code or code.d=1..5")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(a.Values)))) < len(a.Values) {
		return Axis{}, fmt.Errorf("names a value twice: %w", ErrUseSeeds)
	}
	return a, nil
}

// splitList cuts at the commas that no bracket encloses.
func splitList(text string) []string {
	var items []string
	var depth, start int
	for i, r := range text {
		switch {
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}

func expand(value string) ([]string, error) {
	m := span.FindStringSubmatch(value)
	if m == nil {
		return []string{value}, nil
	}
	first, _ := strconv.Atoi(m[1])
	last, _ := strconv.Atoi(m[3])
	step, _ := strconv.Atoi(cmp.Or(m[5], "1"))
	unit := cmp.Or(m[2], m[4], m[6])
	switch {
	case cmp.Or(m[4], unit) != unit || cmp.Or(m[6], unit) != unit:
		return nil, fmt.Errorf("the range %s mixes units: use one", value)
	case step == 0 || last < first || (last-first)/step >= maxRuns:
		return nil, fmt.Errorf("the range %s must rise, in at most %d steps", value, maxRuns)
	}
	var values []string
	for n := first; n <= last; n += step {
		values = append(values, strconv.Itoa(n)+unit)
	}
	return values, nil
}
