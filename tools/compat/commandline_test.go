package compat

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	commandList = regexp.MustCompile(`(?s)\nAvailable Commands:\n(.*?)\n\n`)
	// The groups are the short name, the long name, the value's name and the description.
	flagLine     = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  +(.*)$`)
	flagDefault  = regexp.MustCompile(`\(default ([^ $]+)\)$`)
	variableName = regexp.MustCompile(`RLNCD_[A-Z_]*[A-Z]`)
)

// flags walks the help of every command.
func flags(t *testing.T, b build) facts {
	f := facts{}
	var visit func(command ...string)
	visit = func(command ...string) {
		help, err := b.try(t, slices.Concat(command, []string{"--help"})...)
		name := strings.Join(slices.Concat([]string{"rlncd"}, command), " ")
		if err != nil || !strings.Contains(help, "Usage:\n  "+name) {
			return
		}
		f.add("%s is a command", name)
		for _, m := range flagLine.FindAllStringSubmatch(help, -1) {
			kind := "switch"
			if m[3] != "" {
				kind = "option"
			}
			f.add("%s has the %s %s", name, kind, m[2])
			if m[1] != "" {
				f.add("%s takes %s for %s", name, m[1], m[2])
			}
			if value := flagDefault.FindStringSubmatch(m[4]); value != nil {
				f.add("%s %s defaults to %s", name, m[2], value[1])
			}
		}
		if list := commandList.FindStringSubmatch(help); list != nil {
			for line := range strings.Lines(list[1]) {
				visit(append(slices.Clip(command), strings.Fields(line)[0])...)
			}
		}
	}
	visit()
	// The help leaves these out, but the compose files that users have rendered run them.
	visit("testnet", "agent")
	visit("testnet", "conduct")
	return f
}

// checkVariables tries a variable for each setting that the release prints.
// One that is read makes the daemon refuse a bad value, and name the setting.
func checkVariables(t *testing.T, release, next build) []string {
	var settings []string
	walk("", printed(t, release, "testdata/config.yaml"), false, func(path string, value any) {
		if _, section := value.(map[string]any); !section && !strings.Contains(path, "[") {
			settings = append(settings, path[1:])
		}
	})
	pages, err := filepath.Glob(filepath.Join(release.source, "docs", "*.md"))
	must(t, err)
	var documented []string
	for _, page := range pages {
		documented = append(documented, variableName.FindAllString(read(t, page), -1)...)
	}
	notAFolder := write(t, "file", "") // ends a daemon that ignores the variable
	return same(func(t *testing.T, b build) facts {
		f := facts{}
		for _, setting := range settings {
			name := "RLNCD_" + strings.ToUpper(strings.ReplaceAll(setting, ".", "_"))
			_, err := b.with(name+"=[[{").try(t, "run", "--data-dir", notAFolder)
			if err != nil && strings.Contains(err.Error(), name+": "+setting) {
				f.add("%s sets %s", name, setting)
			}
		}
		// The variables that are not settings stand in the program under their full names.
		program := read(t, b.Path)
		for _, name := range documented {
			if strings.Contains(program, name) {
				f.add("the program knows %s", name)
			}
		}
		return f
	})(t, release, next)
}

// jsonKeys runs the commands that print JSON and need no daemon.
func jsonKeys(t *testing.T, b build) facts {
	const code = " -q 2 -n 6 -r 3 "
	files := strings.NewReplacer(
		"INDICES", write(t, "indices", "3\n"),
		"ROWS", write(t, "rows", `{"rows": [[1,0,0,0,0,0],[0,1,0,0,0,0]]}`+"\n"+`{"rows": []}`+"\n"),
		"FILE", write(t, "file", noise(100_000)))
	f := facts{}
	for _, command := range []string{
		"bench --time 1ms --json",
		"code info -q 256 -n 1154 -r 32 -d 3 --json",
		"code balls" + code + "--json",
		"code bounds" + code + "--rho 1 --json",
		"code cover -q 2 -n 4 -r 2 --rho 1 --json",
		"code cover -q 2 -n 4 -r 2 --rho 1 --list",
		"code simulate" + code + "-d 2 --trials 5 --json",
		"code list" + code + "-d 2",
		"code encode" + code + "-d 2 INDICES",
		"code decode" + code + "-d 2 --show-distance ROWS",
		"demo FILE --json",
		"testnet run testdata/scenario.yaml --driver sim --json",
		"testnet run testdata/scenario.yaml --driver sim --events",
		"testnet run testdata/cut-off.yaml --driver sim --json",
	} {
		args := strings.Fields(command)
		for i := range args {
			args[i] = files.Replace(args[i])
		}
		out := b.run(t, args...)
		f.addKeys(t, command, out)
		for _, m := range eventType.FindAllStringSubmatch(out, -1) {
			f.add("%s prints a line of the type %s", command, m[1])
		}
	}
	return f
}

var eventType = regexp.MustCompile(`(?m)^\{"type":("\w+")`)
