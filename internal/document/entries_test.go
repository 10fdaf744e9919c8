package document

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAFileWithTooManyValuesIsRefusedBeforeItIsParsed(t *testing.T) {
	for _, form := range [][2]string{
		{"tags: [", "a,"}, {"tags: {", "a,"}, {"tags: [", "[],"}, {"", "a: b\n"}, {"tags:\n", "- a\n"}, {"", "? a\n"}, {"", "#\n\n"},
		{`tags: [" #",`, "a,"}, {"tags: [ #\u2028", "a,"}, {"", "-\u2028"},
	} {
		text := []byte(form[0] + strings.Repeat(form[1], (MaxBytes-len(form[0]))/len(form[1])))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse("f.yaml", text)
		runtime.ReadMemStats(&after)
		// The parser would allocate a hundred times the file.
		if copies := (after.TotalAlloc - before.TotalAlloc) / MaxBytes; !strings.Contains(fmt.Sprint(err), "values and comments") || copies > 10 {
			t.Errorf("%q: %v, after allocating %d times the file", form, err, copies)
		}
	}
}

func TestEntriesCountEachValueOfAnOrdinaryFileOnce(t *testing.T) {
	text := clean + "more: [{between: [a-1, b], at: 1s}, {cut: [a, b,]}]\n"
	root, err := parseText("f.yaml", text)
	if err != nil {
		t.Fatal(err)
	}
	if values := root.count() - 1; lineOfEntry(text, values) != 0 || lineOfEntry(text, values-1) == 0 {
		t.Errorf("the count is not %d", values)
	}
}

func TestAListOfHostsMayHaveCommentsInAnyCodePage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hosts")
	if err := os.WriteFile(path, []byte("a# Z\xfcrich\r\nb"), 0o600); err != nil {
		t.Fatal(err)
	}
	if text, err := ReadText(path); err != nil || !strings.HasPrefix(text, "a#") || !strings.HasSuffix(text, "\nb") {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestAnErrorDoesNotRepeatAHugeKey(t *testing.T) {
	doc, err := Parse("f.yaml", []byte("? "+strings.Repeat("é", 100_000)+"\n: 1\n"))
	if err != nil {
		t.Fatal(err)
	}
	var into struct {
		Lane string `json:"lane"`
	}
	said := fmt.Sprint(doc.Decode(&into))
	if len(said) > 3000 || !strings.HasPrefix(said, "f.yaml:1: unknown key") || !strings.HasSuffix(said, "lane") {
		t.Errorf("the error has %d bytes: %.100s", len(said), said)
	}
}
