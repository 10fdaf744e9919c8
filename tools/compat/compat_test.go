package compat

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/tools/checkout"
)

// releases lists the released commits, oldest first.
var releases = []string{
	"0640454085f0031ce24c0064caaa61b5fa5470da",
}

// A check returns the promises of a release that next does not keep.
type check func(t *testing.T, release, next build) []string

var checks = map[string]check{
	"go-api":    checkGoAPI,
	"flags":     same(flags),
	"variables": checkVariables,
	"json":      same(jsonKeys),
	"exits":     same(exitStatuses),
	"codewords": same(codewords),
	"daemon":    checkDaemonOutput,
	"chains":    checkChains,
	"commands":  checkCommands,
	"data-dir":  checkDataDir,
	"documents": checkDocuments,
	"results":   checkResults,
}

func TestReleasesKeepWorking(t *testing.T) {
	root, err := checkout.Root()
	must(t, err)
	current := compile(t, root)
	t.Parallel()
	for _, commit := range releases {
		t.Run(commit[:7], func(t *testing.T) {
			release := compileCommit(t, commit)
			t.Run("networks", func(t *testing.T) { testNetworks(t, release, current) })
			for name, check := range checks {
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					for _, broken := range check(t, release, current) {
						t.Error(broken)
					}
				})
			}
		})
	}
}

func TestEveryCheckFindsItsBreak(t *testing.T) {
	var edits []edit
	for _, b := range breaks {
		edits = append(edits, b.edit)
	}
	release, broken := compileCommit(t, releases[0]), compileCommit(t, releases[0], edits...)
	broken.grace = 2 * time.Second
	t.Parallel()
	for name, check := range checks {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if !slices.ContainsFunc(breaks, func(b sabotage) bool { return b.check == name }) {
				t.Fatal("no break is meant for this check")
			}
			found := strings.Join(check(t, release, broken), "\n")
			for _, b := range breaks {
				if b.check == name && !strings.Contains(found, b.finding) {
					t.Errorf("the edit of %s should give %q, but the check found:\n%s", b.file, b.finding, found)
				}
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
