package codetool

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/rlncd/rlncd/subspace"
)

func smallCode() *Code { return must(NewCode(CodeParams{Params{2, 4, 2}, 2}, "augmented", limit)) }

func decodeText(input string) (string, error) {
	var out strings.Builder
	err := smallCode().Decode(&out, iotest.OneByteReader(strings.NewReader(input)), subspace.Full, false)
	return out.String(), err
}

const (
	twoLines   = `{"rows": [[0,0,1,1]]}` + "\n" + `{"rows": []}` + "\n"
	lastWord   = `{"index":"4","layer":1,"rows":[[0,0,1,0],[0,0,0,1]]`
	twoAnswers = lastWord + `,"ok":true}` + "\n" + `{"ok":false}` + "\n"
)

func TestLinesAreReadHoweverTheyWereSaved(t *testing.T) {
	utf16 := func(order unicode.Endianness) string {
		return must(unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(twoLines, "\n", "\r\n")))
	}
	for name, input := range map[string]string{
		"plain":            twoLines,
		"byte-order marks": "\ufeff" + strings.Replace(twoLines, "\n", "\n\ufeff", 1),
		"CRLF":             strings.ReplaceAll(twoLines, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(twoLines, "\n", "\r"),
		"UTF-16LE":         utf16(unicode.LittleEndian),
		"UTF-16BE":         utf16(unicode.BigEndian),
		"blank lines":      "\n \t\n" + strings.ReplaceAll(twoLines, "\n", "  \n\n"),
		"no last line end": strings.TrimSpace(twoLines),
		"^Z":               twoLines + "\x1a",
		"floats and text":  strings.Replace(twoLines, "1,1", `1.0,"1"`, 1),
		"rows alone":       "[[0,0,1,1]]\n[]\n",
		"other keys":       strings.ReplaceAll(twoLines, "{", `{"note": "x", `),
	} {
		if got, err := decodeText(input); err != nil || got != twoAnswers {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestABadLineIsNamedAndLosesNoEarlierAnswer(t *testing.T) {
	for line, want := range map[string]string{
		`{"rows": [[1,0,0,0],[1,0]]}`: "line 3: row 2 has 2 symbols, want 4",
		`{"rows": [[1,0,2,0]]}`:       "line 3: row 1 has 2 at position 3, outside GF(2)",
		`{"rows": [[1,0,256,0]]}`:     "has 256 at position 3",
		`{"rows": [[1,0,-1,0]]}`:      "has -1 at position 3",
		`{"rows": [[1,0,0.5,0]]}`:     "has 0.5 at position 3",
		`{"rows": [[1,0,null,0]]}`:    "has null at position 3",
		`{"rows": [[1,0,"NaN",0]]}`:   `has "NaN" at position 3`,
		`{"rows": [null]}`:            "row 1 has 0 symbols",
		`{"rows": [1,0,0,0]}`:         "not a list of lists",
		`{"rows": ["AQAAAA=="]}`:      "not a list of lists",
		`{"row": [[1,0,0,0]]}`:        `no "rows"`,
		`{"rows": null}`:              `no "rows"`,
		`null`:                        `no "rows"`,
		`{`:                           "one whole value on each line",
		`{"rows": []} {"rows": []}`:   "one whole value on each line",
		"{\x00}\x00":                  "line 3 holds NUL bytes",
	} {
		got, err := decodeText(strings.ReplaceAll(twoLines, "\n", "\r\n") + line)
		if got != twoAnswers || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %q, %v; want %q", line, got, err, want)
		}
	}
}

func TestEncodeTakesAnIndexInAnyExactForm(t *testing.T) {
	for input, want := range map[string]string{
		`{"index": "4"}`:   lastWord + "}\n",
		`{"index": 4}`:     lastWord + "}\n",
		`"4"`:              lastWord + "}\n",
		`4`:                lastWord + "}\n",
		`5`:                "past the last codeword's, which is 4",
		`-1`:               "negative",
		`{"index": 4e0}`:   "not a whole number in decimal digits",
		`{"index": "0x4"}`: "not a whole number in decimal digits",
		`{"rows": []}`:     `no "index"`,
	} {
		var out strings.Builder
		err := smallCode().Encode(&out, strings.NewReader(input), subspace.Channel{}, 1)
		if out.String() != want && !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %q, %v; want %q", input, out.String(), err, want)
		}
	}
}

func TestDecodeAnswersBeforeItsInputEnds(t *testing.T) {
	in, ask := io.Pipe()
	answers, out := io.Pipe()
	done := make(chan error)
	go func() { done <- smallCode().Decode(out, in, subspace.Full, true) }()
	fmt.Fprintln(ask, `{"rows": [[0,0,1,1]]}`)
	if got := must(bufio.NewReader(answers).ReadString('\n')); got != lastWord+`,"ok":true,"distance":1}`+"\n" {
		t.Errorf("got %q", got)
	}
	ask.Close()
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func FuzzDecodeAnswersOnlyWithCodewords(f *testing.F) {
	f.Add(twoLines)
	f.Add("\xff\xfe[\x00]\x00\r\x00")
	f.Fuzz(func(t *testing.T, input string) {
		out, _ := decodeText(input)
		for line := range bytes.Lines([]byte(out)) {
			var answer struct{ OK bool }
			if err := json.Unmarshal(line, &answer); err != nil {
				t.Fatal(err)
			}
			if answer.OK {
				code := smallCode()
				if _, ok := code.code.Find(must(parseSpace(code.Params, line))); !ok {
					t.Fatalf("%s is no codeword", line)
				}
			}
		}
	})
}
