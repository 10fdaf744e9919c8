package document

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

type part struct {
	Count int  `json:"count"`
	On    bool `json:"on"`
}

type sample struct {
	Name  string          `json:"name"`
	Tags  []string        `json:"tags,omitempty"`
	Parts []part          `json:"parts,omitempty"`
	Named map[string]part `json:"named,omitempty"`
}

const clean = `name: Zoë 😀
tags: [no, 007, 1.10]
parts:
  - count: 1
    on: true
  - {count: 2, on: true}
named:
  no: {}
  1: {count: 3}
`

var cleanValue = sample{"Zoë 😀", []string{"no", "007", "1.10"}, []part{{1, true}, {2, true}}, map[string]part{"no": {}, "1": {Count: 3}}}

func load(text string, sets ...string) (s sample, err error) {
	doc, err := Parse("f.yaml", []byte(text))
	for _, set := range sets {
		if err == nil {
			err = doc.Assign("--set", set)
		}
	}
	if err == nil {
		err = doc.Decode(&s)
	}
	return s, err
}

func TestFilesAsPeopleSaveThemReadAlike(t *testing.T) {
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	forms := map[string]string{
		"clean": clean, "CRLF": crlf, "BOM": "\ufeff" + crlf, "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"trailing blanks": strings.ReplaceAll(clean, "\n", " \t\n\t\n"),
		"no-break spaces": strings.NewReplacer(": ", ":\u00a0", "  ", "\u00a0\u00a0").Replace(clean),
		"legacy comments": "# Gr\xfc\xdfe\n" + strings.ReplaceAll(clean, "\n", " # \x83\x5c \xc2\x85 \x1b$B # \xe9\n"),
		"markers":         "---\n" + clean + "---\n",
		"capitals":        strings.NewReplacer("count", "Count", "true", "Yes", "name:", "NAME :").Replace(clean),
		"merge":           strings.NewReplacer("- count", "- &p\n    count", "2, on: true", "2, <<: *p").Replace(clean),
		"JSON": "{\n\t\"name\":\"Zo\\u00eb \\ud83d\\ude00\",\"tags\":[\"no\",\"007\",1.10],\n" +
			`"parts":[{"count":1,"on":true},{"count":"2","on":true}],"named":{"no":null,"1":{"count":3}}}`,
	}
	for name, e := range map[string]encoding.Encoding{
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "bare UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		forms[name], _ = e.NewEncoder().String(crlf)
	}
	for name, text := range forms {
		if got, err := load(text); err != nil || !reflect.DeepEqual(got, cleanValue) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestFaultsNameTheLineAndTheFix(t *testing.T) {
	longAliases := "name: &a " + strings.Repeat("x", 1<<20) + "\ntags: [" + strings.Repeat("*a,", 70) + "]"
	for text, want := range map[string]string{
		"name: a\nnaem: b":                  `f.yaml:2: unknown key "naem": did you mean "name"?`,
		"colour: red":                       `f.yaml:1: unknown key "colour": choose from name, tags, parts, named`,
		"name: a\n\nName: b":                `f.yaml:3: the key "Name" is repeated (first on line 1)`,
		"named:\n  a:\n  a:":                `f.yaml:3: named: the key "a" is repeated`,
		"{\"name\": \"a\",\n\"name\": 2}":   `f.yaml:2: the key "name" is repeated`,
		"parts:\n- {}\n- {count: 1.5}":      `f.yaml:3: parts.1.count: expected a whole number`,
		"parts:\n- {count:1}":               `f.yaml:2: parts.0: unknown key "count:1": put a space after the colon`,
		"parts:\n- {count: 0,5}":            `f.yaml:2: parts.0: unknown key "5": inside braces a comma ends a value`,
		"parts:\n  count: 1":                `f.yaml:1: parts: expected a list`,
		"\nname:":                           `f.yaml:2: name: has no value`,
		"parts:\n\t- {}":                    `f.yaml:2: this line is indented with a tab`,
		"\nname: Zo\xeb":                    `f.yaml:2: this line is not UTF-8`,
		"\nname: 'a #\xeb'":                 `f.yaml:2: this line is not UTF-8`,
		"\nname: a#\xeb":                    `f.yaml:2: this line is not UTF-8`,
		"name: |\n  # \xeb":                 `f.yaml:1: this line is not UTF-8`,
		"{\"name\": \"#\xeb\"}":             `f.yaml:1: this line is not UTF-8`,
		"name: Zo\xeb # Zo\xeb":             `f.yaml:1: this line is not UTF-8`,
		"#\xeb\x01\x00":                     `f.yaml:1: this line is not UTF-8`,
		strings.Repeat("%TAG\n", 101):       `%TAG directives`,
		longAliases:                         `MiB of text`,
		"name: a\n---\nname: b":             `f.yaml:3: a second document`,
		"name: !!binary YQ==":               `f.yaml:1: the tag !!binary is not supported`,
		"\ufeff \r\n":                       `f.yaml: the file is empty`,
		"```yaml\nname: a\n```":             `remove the lines of backticks`,
		"just words":                        `f.yaml:1: expected settings`,
		"tags: [a, b\nname: c":              `missing comma, bracket or quote`,
		"tags: &a [*a]":                     `nested deeper than the limit`,
		strings.Repeat("[", 100_000):        `nested deeper than the limit`,
		strings.Repeat("#", MaxBytes+1):     `larger than the limit of 4 MiB`,
		"tags: " + nested(40):               `nested deeper than the limit`,
		"{\"tags\": " + nested(5_000) + "}": `nested deeper than the limit`,
		aliasBomb():                         `counting each use of an alias`,
	} {
		if _, err := load(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}

func nested(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }

// aliasBomb expands to 100^5 values.
func aliasBomb() string {
	text := "a0: &a0 x\n"
	for i := range 5 {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 100))
	}
	return text
}

func TestAssignReachesEverySetting(t *testing.T) {
	got, err := load(clean, "parts.*.count=7", "parts[1].on=off", "named[a.b]={count: 4}", "named.no=null", "tags=[x, y]", "name=[::1]:80")
	want := sample{"[::1]:80", []string{"x", "y"}, []part{{7, true}, {7, false}}, map[string]part{"1": {Count: 3}, "a.b": {Count: 4}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for set, want := range map[string]string{
		"parts.2.count=1": `--set: parts: has no item "2"`,
		"name.x=1":        `--set: name: is a single value`,
		"parts.0.cuont=1": `--set: parts.0: unknown key "cuont"`,
		"parts.0.count=x": `--set: parts.0.count: expected a whole number`,
		"name":            `--set: expected PATH=VALUE`,
	} {
		if _, err := load(clean, set); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", set, err, want)
		}
	}
}

func TestAssignChangesOneUseOfAnAlias(t *testing.T) {
	got, err := load("parts: [&p {count: 1}, *p]", "parts.1.count=2")
	if err != nil || got.Parts[0].Count != 1 || got.Parts[1].Count != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
}

// FuzzParse checks that a fault has a place, and that what is read can be written back.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{clean, `{"name": "null", "tags": ["", "~", "a: b", "<<", "\u0085x"]}`, "parts: [&p {on: no}, {<<: [*p]}]", "\xff\xfen\x00"} {
		f.Add(seed, "parts.*.on=1")
		f.Add(seed, "name=x")
	}
	f.Fuzz(func(t *testing.T, text, set string) {
		first, err := load(text, strings.ToValidUTF8(set, ""))
		if e := (*Error)(nil); err != nil {
			if !errors.As(err, &e) || e.Origin == "" {
				t.Fatalf("an error without a place: %v", err)
			}
			return
		}
		written, err := Marshal(first)
		if err != nil {
			t.Fatal(err)
		}
		if again, err := load(string(written)); err != nil || fmt.Sprintf("%q", fmt.Sprint(again)) != fmt.Sprintf("%q", fmt.Sprint(first)) {
			t.Fatalf("%+v was written as\n%s\nand read as %+v, %v", first, written, again, err)
		}
	})
}
