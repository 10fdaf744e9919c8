package compat

import (
	"path/filepath"
	"regexp"
	"testing"

	"go.yaml.in/yaml/v3"
)

var builtinName = regexp.MustCompile(`(?m)^  ([a-z]+)(?:\[:N\])?  +\S`)

// checkDocuments has both builds read the configs and scenarios that the
// release writes or ships. Every value, the defaults too, must stay as it was.
func checkDocuments(t *testing.T, release, next build) []string {
	hosts := filepath.Join(t.TempDir(), "hosts")
	release.run(t, "testnet", "render", "chain:2", "--format", "hosts", "--out", hosts, "--host", "s=nat", "--host", "r1=relay.example.org", "--host", "t=192.0.2.7:4002")
	documents := []string{
		write(t, "config.yaml", release.run(t, "init", "-")),
		write(t, "scenario.yaml", release.run(t, "init", "--scenario", "-")),
	}
	for _, pattern := range []string{"testdata/*.yaml", hosts + "/*/*.yaml", release.source + "/testnet/scenarios/*.yaml"} {
		files, err := filepath.Glob(pattern)
		if err != nil || len(files) == 0 {
			t.Fatal("no file matches", pattern, err)
		}
		documents = append(documents, files...)
	}
	for _, m := range builtinName.FindAllStringSubmatch(release.run(t, "testnet", "run", "--help"), -1) {
		documents = append(documents, m[1], write(t, m[1]+".yaml", release.run(t, "check", "--print", m[1])))
	}
	return same(func(t *testing.T, b build) facts {
		f := facts{}
		for _, document := range documents {
			walk("", printed(t, b, document), true, func(path string, value any) {
				switch value.(type) {
				case map[string]any, []any:
				default:
					f.add("%s has %s = %v", document, path, value)
				}
			})
		}
		return f
	})(t, release, next)
}

// printed returns a config or a scenario as the build understands it.
func printed(t *testing.T, b build, document string) (tree any) {
	must(t, yaml.Unmarshal([]byte(b.run(t, "check", "--print", document)), &tree))
	return tree
}
