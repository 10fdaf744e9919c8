package codetool

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/rlncd/rlncd/subspace"
)

// member returns the value of key in a line that is a JSON object, and the
// line itself if it is any other JSON value.
func member(line []byte, key, example string) (json.RawMessage, error) {
	var value json.RawMessage
	if err := json.Unmarshal(line, &value); err != nil {
		return nil, fmt.Errorf("not JSON (%w): want one whole value on each line, such as %s", err, example)
	}
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &object) != nil {
		return value, nil
	}
	if value = object[key]; value == nil || string(value) == "null" {
		return nil, fmt.Errorf("no %q: want a line such as %s", key, example)
	}
	return value, nil
}

// parseSpace reads {"rows": [[..], ..]}, or the rows alone.
func parseSpace(p Params, line []byte) (subspace.Space, error) {
	const example = `{"rows": [[1,0,0,1],[0,1,1,0]]}`
	value, err := member(line, "rows", example)
	if err != nil {
		return subspace.Space{}, err
	}
	var texts [][]json.RawMessage
	if json.Unmarshal(value, &texts) != nil {
		return subspace.Space{}, fmt.Errorf("the rows are not a list of lists: want a line such as %s", example)
	}
	rows := make([][]byte, len(texts))
	for i, row := range texts {
		for j, text := range row {
			// Programs that keep matrices in floating point write 1.0.
			symbol, err := strconv.ParseFloat(string(bytes.Trim(text, `"`)), 64)
			if err != nil || symbol != math.Trunc(symbol) || symbol < 0 || symbol >= float64(p.Q) {
				return subspace.Space{}, fmt.Errorf("row %d has %s at position %d, outside GF(%d): symbols are 0 to %d",
					i+1, clip(string(text)), j+1, p.Q, p.Q-1)
			}
			rows[i] = append(rows[i], byte(symbol))
		}
	}
	return subspace.Span(p.Q, p.N, rows)
}

// parseIndexLine reads {"index": "12"}, or the index alone, quoted or not.
func parseIndexLine(line []byte) (*big.Int, error) {
	value, err := member(line, "index", `{"index": "12"}`)
	if err != nil {
		return nil, err
	}
	return ParseIndex(string(bytes.Trim(value, `"`)))
}

// ParseIndex reads a codeword's index. It refuses 1e21 and 12.0: a program
// that writes those may already have rounded the index.
func ParseIndex(text string) (*big.Int, error) {
	digits := strings.TrimSpace(text)
	index, ok := new(big.Int).SetString(digits, 10)
	if !ok {
		return nil, fmt.Errorf("the index %q is not a whole number in decimal digits", clip(text))
	}
	if index.Sign() < 0 {
		return nil, errors.New("the index is negative")
	}
	return index, nil
}

// clip shortens what an error quotes.
func clip(text string) string {
	const most = 40
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "..."
}
