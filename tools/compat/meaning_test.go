package compat

import (
	"encoding/json"
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// exitStatuses runs commands that fail. Scripts and service managers tell a
// failed job from bad input by the status alone.
func exitStatuses(t *testing.T, b build) facts {
	files := strings.NewReplacer("NONE", filepath.Join(t.TempDir(), "none"), "TEXT", write(t, "text", "not: [valid\n"))
	f := facts{}
	for _, command := range []string{
		"no-such-command",
		"run --data-dir NONE --lane none",
		"run --data-dir NONE --config TEXT",
		"status --data-dir NONE",
		"send --data-dir NONE --topic t TEXT",
		"send --data-dir NONE --topic t NONE",
		"check TEXT",
		"code encode -q 2 -n 6 -r 3 -d 2 TEXT",
		"testnet run NONE",
		"testnet run testdata/cut-off.yaml --driver sim --set expect.ok=true",
		"testnet report TEXT --out NONE",
	} {
		args := strings.Fields(command)
		for i := range args {
			args[i] = files.Replace(args[i])
		}
		_, err := b.try(t, args...)
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			f.add("%s exits with %d", command, exit.ExitCode())
		}
	}
	return f
}

// codewords notes which subspace each index stands for. Words that a user has
// stored decode to the same index only while that stays.
func codewords(t *testing.T, b build) facts {
	indices := write(t, "indices", "0\n1\n3\n40\n64\n")
	f := facts{}
	for _, code := range []string{"-q 2 -n 6 -r 3 -d 2", "-q 3 -n 8 -r 3 -d 3", "-q 256 -n 12 -r 4 -d 3"} {
		out := b.run(t, append(strings.Fields("code encode "+code), indices)...)
		for line := range strings.Lines(out) {
			var word struct {
				Index string
				Rows  [][]int
			}
			must(t, json.Unmarshal([]byte(line), &word))
			f.add("with %s the index %s is the word %v", code, word.Index, word.Rows)
		}
	}
	return f
}
