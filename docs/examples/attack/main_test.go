package main

import (
	"os"
	"strings"
	"testing"
)

func Example() {
	main()
	// Output:
	// delivered: true
	// t quarantined a
}

func TestTheGuideShowsThisProgram(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.ReplaceAll(string(text), "\r", "")
	}
	if !strings.Contains(read("../../guide-injection.md"), read("main.go")) {
		t.Error("docs/guide-injection.md does not hold main.go as it is")
	}
}
