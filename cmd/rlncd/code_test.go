package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type codeResult struct {
	status         int
	stdout, stderr string
}

func runCodeWith(ctx context.Context, stdin io.Reader, line string, more ...string) codeResult {
	var stdout, stderr strings.Builder
	root := newRoot()
	root.SetArgs(append(strings.Fields("code "+line), more...))
	root.SetIn(stdin)
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	status := execute(ctx, root)
	return codeResult{status, stdout.String(), stderr.String()}
}

func runCodeLine(t *testing.T, stdin, line string, more ...string) codeResult {
	return runCodeWith(t.Context(), strings.NewReader(stdin), line, more...)
}

func TestCodeCommandsAnswerOrNameTheCause(t *testing.T) {
	for _, c := range []struct {
		line           string
		status         int
		stdout, stderr string
	}{
		{"info -q 256 -n 1154 -r 32 -d 3", 0, "1222 bytes on IPv4", ""},
		{"info -q 256 -n 1160 -r 32 -d 3", 0, "would use n = 1154", ""},
		{"info -q 256 -n 1154 -r 200 -d 3", 0, "daemon cannot use these parameters: r = 200", ""},
		{"info -q 2 -n 4 -r 2 -d 1 --json", 0, `"kk":"16","skachek":null,"augmented":"25"`, ""},
		{"balls -q 2 -n 4 -r 2", 0, "16  -4  2", ""},
		{"bounds -q 2 -n 8 -r 4 --rho 1", 0, "450 <= K_C <= 2769", ""},
		{"list -q 2 -n 4 -r 2 -d 2", 0, `{"index":"0","layer":0,"rows":[[1,0,0,0],[0,1,0,0]]}`, ""},
		{"list -q 2 -n 8 -r 2 -d 2 --family skachek --from 83", 0, `{"index":"83","layer":2`, ""},
		{"list -q 256 -n 16 -r 8 -d 4 --from 100000000000000000000 --count 2", 0, `"100000000000000000001"`, ""},
		{"cover -q 2 -n 4 -r 2 --rho 1 --method permuted --json", 0, `"size":17,"radius":1`, ""},
		{"cover -q 2 -n 4 -r 2 --rho 1 --method extend-n --json", 0, `"size":7,"radius":1`, ""},
		{"cover -q 2 -n 5 -r 3 --rho 1 --method extend-r", 0, "covering radius      1", ""},
		{"simulate -q 2 -n 8 -r 4 -d 3 --trials 7", 0, "1         1           7        7", ""},

		{"bounds -q 256 -n 6 -r 3 --rho 1 --json", 0, `"greedy":null`, "greedy: needs about"},
		{"bounds -q 2 -n 8 -r 4 --rho 1 --work-limit 2e4", 0, "over the work limit", "integer_program: stopped at the work limit of 2e+04"},
		{"balls -q 256 -n 1154 -r 32", 0, "ball V_C", "left out jc"},
		{"cover -q 16 -n 6 -r 3 --rho 3 --json", 0, `"radius":null`, "left out radius"},
		{"list -q 256 -n 16 -r 8 -d 4", 1, "", "raise --work-limit, or take a part"},
		{"list -q 2 -n 6 -r 3 -d 2 --work-limit 1e5", 1, "", "a list of 65 codewords"},
		{"list -q 2 -n 6 -r 3 -d 2 --work-limit inf", 0, `"index":"64"`, ""},
		{"cover -q 256 -n 6 -r 3 --rho 1", 1, "", "work limit of 2e+09"},
		{"info -q 251 -n 30000 -r 15000 -d 1", 1, "", "work limit of 2e+09"},
		{"decode -q 251 -n 30000 -r 4 -d 3", 1, "", "work limit of 2e+09"},
		{"simulate -q 2 -n 8 -r 4 -d 3 --trials 1000000000", 1, "", "lower --trials"},

		{"info -q 6 -n 4 -r 2 -d 2", 2, "", "q = 6 is not a prime power"},
		{"info -q 2 -n 6 -r 2 -d 3", 2, "", "d = 3 is out of range"},
		{"info -q 2 -n 6 -r 2", 2, "", `"distance" not set`},
		{"balls -q 2 -n 4 -r 5", 2, "", "r = 5 is out of range"},
		{"balls -q 2 -n 4 -r 2 --work-limit NaN", 2, "", "want a positive number"},
		{"bounds -q 2 -n 4 -r 2 --rho 2", 2, "", "radius 2 takes one"},
		{"cover -q 2 -n 4 -r 2", 2, "", "[rho check]"},
		{"cover -q 2 -n 4 -r 2 --rho 0 --method extend-r", 2, "", "extend-r needs 1 to"},
		{"cover -q 2 -n 4 -r 2 --rho 1 --method best", 2, "", `no method "best"`},
		{"cover -q 2 -n 4 -r 2 --check -", 2, "", "no words"},
		{"list -q 2 -n 4 -r 2 -d 2 --family rs", 2, "", `no code family "rs"`},
		{"decode -q 2 -n 4 -r 2 -d 2 --decoder list", 2, "", `no decoder "list"`},
		{"decode -q 2 -n 4 -r 2 -d 2 missing.jsonl", 2, "", "missing.jsonl"},
		{"encode -q 2 -n 4 -r 2 -d 2 --erasures 3", 2, "", "cannot erase 3"},
		{"simulate -q 2 -n 4 -r 2 -d 2 --layer 2", 2, "", "no layer 2"},
		{"spheres", 2, "", `unknown command "spheres"`},
	} {
		got := runCodeLine(t, "", c.line)
		has := func(text, want string) bool { return strings.Contains(text, want) && (want == "") == (text == "") }
		if got.status != c.status || !has(got.stdout, c.stdout) || !has(got.stderr, c.stderr) {
			t.Errorf("%s: got %+v\nwant status %d, stdout %q, stderr %q", c.line, got, c.status, c.stdout, c.stderr)
		}
	}
}

func TestCodeCommandsPipeIntoEachOther(t *testing.T) {
	const code = " -q 3 -n 7 -r 4 -d 3"
	words := runCodeLine(t, "", "list"+code).stdout
	damaged := runCodeLine(t, words, "encode --erasures 1 --injections 1"+code).stdout
	if strings.Count(words, "\n") != 82 || damaged == words {
		t.Fatalf("listed:\n%s\ndamaged:\n%s", words, damaged)
	}
	if got := runCodeLine(t, damaged, "decode"+code); got.stdout != strings.ReplaceAll(words, "}", `,"ok":true}`) {
		t.Errorf("decoded: %+v", got)
	}

	file := filepath.Join(t.TempDir(), "cover.jsonl")
	built := runCodeLine(t, "", "cover -q 2 -n 6 -r 3 --rho 2 --list").stdout
	if err := os.WriteFile(file, []byte(built+built), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := runCodeLine(t, "", "cover -q 2 -n 6 -r 3 --json --check", file); !strings.Contains(got.stdout, `"size":5,"radius":2`) {
		t.Errorf("checked: %+v", got)
	}
}

func TestCodeStopsOnAnInterruptWhileWaitingForInput(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	stdin, keyboard := io.Pipe()
	defer keyboard.Close()
	interrupt()
	if got := runCodeWith(ctx, stdin, "decode -q 2 -n 4 -r 2 -d 2"); got.status != exitFailed || !strings.Contains(got.stderr, "interrupted") {
		t.Errorf("got %+v", got)
	}
}
