package compat

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// facts are statements about a build, such as "rlncd send has the flag --wait".
// A later build may add to those of a release, and must lose none.
type facts map[string]bool

func (f facts) add(format string, args ...any) { f[fmt.Sprintf(format, args...)] = true }

// lost returns the facts of a release that next lacks.
func lost(t *testing.T, release, next facts) (findings []string) {
	t.Helper()
	if len(release) == 0 {
		t.Fatal("nothing was learned about the release, so nothing would be checked")
	}
	for _, fact := range slices.Sorted(maps.Keys(release)) {
		if !next[fact] {
			findings = append(findings, "no longer true: "+fact)
		}
	}
	return findings
}

// same makes a check of a function that observes one build.
func same(observe func(*testing.T, build) facts) check {
	return func(t *testing.T, release, next build) []string {
		return lost(t, observe(t, release), observe(t, next))
	}
}

// walk visits every value below the root of a decoded JSON or YAML document.
// The items of a list share the path "list[]" unless they are to be numbered.
func walk(path string, value any, numbered bool, visit func(path string, value any)) {
	child := func(path string, value any) {
		visit(path, value)
		walk(path, value, numbered, visit)
	}
	switch v := value.(type) {
	case map[string]any:
		for key, item := range v {
			child(path+"."+key, item)
		}
	case []any:
		for i, item := range v {
			if numbered {
				child(fmt.Sprintf("%s[%d]", path, i), item)
			} else {
				child(path+"[]", item)
			}
		}
	}
}

// addKeys notes the path and type of every value in some JSON documents.
func (f facts) addKeys(t *testing.T, command, output string) {
	t.Helper()
	for documents := json.NewDecoder(strings.NewReader(output)); documents.More(); {
		var document any
		must(t, documents.Decode(&document))
		walk("", document, false, func(path string, value any) {
			if value != nil {
				f.add("%s prints %s as %s", command, path, jsonType(value))
			}
		})
	}
}

func jsonType(value any) string {
	switch value.(type) {
	case map[string]any:
		return "an object"
	case []any:
		return "a list"
	case string:
		return "a string"
	case bool:
		return "a boolean"
	}
	return "a number"
}
