package document

import "strings"

// lineOfEntry returns the line on which text has more than limit entries, or 0.
// It guards the YAML parser, which builds a whole file's tree, at some hundreds
// of bytes an entry, before anything in it can be judged.
//
// An entry is an item of a list or mapping, or a comment. The count does not
// parse, and errs upwards: punctuation counts within quotes too, so that no
// quoting can hide entries from it.
func lineOfEntry(text string, limit int) int {
	var entries, number int
	// pending is set in an item that nothing has counted yet, and counted in one that a colon has.
	var pending, counted bool
	var outer []bool // counted, for each open bracket
	for line := range strings.Lines(text) {
		number++
		mayHide := strings.LastIndexAny(line, "\"'\u2028\u2029")
		for i := 0; i < len(line); i++ {
			switch c := line[i]; {
			case c == '#' && (i == 0 || isBlank(line[i-1])):
				if entries++; i > mayHide {
					i = len(line)
				}
			case c == ',' || c == ']' || c == '}':
				if pending && !counted {
					entries++
				}
				pending, counted = c != ',', false
				if last := len(outer) - 1; c != ',' && last >= 0 {
					outer, counted = outer[:last], outer[last]
				}
			case c == '[' || c == '{':
				outer, pending, counted = append(outer, counted), false, false
			case (c == ':' || c == '-' || c == '?') && (i+1 == len(line) || isBlank(line[i+1])):
				entries, counted = entries+1, true
			case !isBlank(c):
				pending = true
			}
		}
		if entries > limit {
			return number
		}
	}
	return 0
}

// isBlank includes the first byte of YAML's line breaks beyond ASCII.
func isBlank(c byte) bool { return c <= ' ' || c == 0xe2 }
