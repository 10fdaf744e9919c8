package render

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// ScenarioVariable holds the scenario in a compose file or a stack. One that
// is too long for a variable goes on in RLNCD_SCENARIO_2, _3 and so on.
const ScenarioVariable = "RLNCD_SCENARIO"

// Linux starts no program with a variable above 128 KiB, or with 2 MiB in all.
const (
	maxVariableBytes = 120 << 10
	maxScenarioBytes = 1 << 20
)

type variable struct{ Name, Value string }

func continuation(i int) string { return fmt.Sprintf("%s_%d", ScenarioVariable, i+2) }

// splitScenario returns the lines of ScenarioVariable, and the variables that hold the rest.
func splitScenario(text string) (lines []string, rest []variable, err error) {
	if len(text) > maxScenarioBytes {
		return nil, nil, fmt.Errorf("with its traces the scenario takes %d KiB, and a compose file or a stack holds up to %d: shorten the traces, or use the docker driver",
			len(text)>>10, maxScenarioBytes>>10)
	}
	end := strings.LastIndex(text[:min(len(text), maxVariableBytes)], "\n")
	lines = strings.Split(literal(text[:end]), "\n")
	for text = text[end+1:]; text != ""; text = text[end:] {
		for end = min(len(text), maxVariableBytes); end < len(text) && !utf8.RuneStart(text[end]); {
			end--
		}
		rest = append(rest, variable{continuation(len(rest)), text[:end]})
	}
	return lines, rest, nil
}

// ScenarioText joins the scenario's variables.
func ScenarioText(getenv func(name string) string) string {
	text := getenv(ScenarioVariable)
	for i := 0; getenv(continuation(i)) != ""; i++ {
		text += getenv(continuation(i))
	}
	return text
}
