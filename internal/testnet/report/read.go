package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rlncd/rlncd/internal/testnet"
)

// Read returns the results in the output of --json, of --events or of a sweep.
func Read(in io.Reader) ([]*testnet.Result, error) {
	var results []*testnet.Result
	// PowerShell's > writes UTF-16, or UTF-8 with a byte-order mark.
	values := json.NewDecoder(transform.NewReader(in, unicode.BOMOverride(transform.Nop)))
	for number := 1; ; number++ {
		r, err := readOne(values)
		switch {
		case errors.Is(err, io.EOF) && len(results) > 0:
			return results, nil
		case errors.Is(err, io.EOF):
			return nil, errors.New("holds no result")
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil, fmt.Errorf("entry %d is cut short: if a sweep was interrupted, run it again to resume", number)
		case err != nil:
			return nil, fmt.Errorf("entry %d: %w", number, err)
		case r != nil:
			results = append(results, r)
		}
	}
}

var errNoResult = errors.New("not a result: give a run's JSON or a sweep's .jsonl file")

// readOne returns nil for an update that carries no result.
func readOne(values *json.Decoder) (*testnet.Result, error) {
	var raw json.RawMessage
	if err := values.Decode(&raw); errors.As(err, new(*json.SyntaxError)) {
		return nil, errNoResult
	} else if err != nil {
		return nil, err
	}
	if !utf8.Valid(raw) {
		return nil, errors.New("not UTF-8 text: save the file as UTF-8")
	}
	var update struct {
		Type   testnet.UpdateType
		Result json.RawMessage
	}
	if json.Unmarshal(raw, &update) == nil && update.Type != "" {
		if raw = update.Result; raw == nil {
			return nil, nil
		}
	}
	var version struct{ Format int }
	if json.Unmarshal(raw, &version) == nil && version.Format > testnet.Format {
		return nil, fmt.Errorf("format version %d is newer than version %d, which this rlncd reads: upgrade rlncd", version.Format, testnet.Format)
	}
	var r testnet.Result
	if json.Unmarshal(raw, &r) != nil || r.Scenario == nil || len(r.Scenario.Nodes) == 0 || len(r.Sinks) == 0 {
		return nil, errNoResult
	}
	return &r, nil
}
