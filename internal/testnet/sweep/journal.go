package sweep

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/rlncd/rlncd/internal/testnet"
)

// ErrFilesTaken ends the error about files that belong to something else.
var ErrFilesTaken = errors.New("choose another name for the sweep's files")

// Files returns the names of the JSON Lines file, which is the record of the
// sweep, and of the CSV file, which is written from it.
func (w *Sweep) Files() (jsonl, csv string) { return w.spec.Out + ".jsonl", w.spec.Out + ".csv" }

// readJournal takes in the results of earlier attempts. It refuses files that
// belong to something else, so that nothing is overwritten or mixed.
func (w *Sweep) readJournal() error {
	name, table := w.Files()
	f, err := os.Open(name)
	if errors.Is(err, os.ErrNotExist) {
		if _, err := os.Stat(table); err == nil {
			return fmt.Errorf("%s exists, but not %s from which to resume: remove it, or %w", table, name, ErrFilesTaken)
		}
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	lines := bufio.NewReader(f)
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err != nil && torn(line) {
			return nil
		}
		if err := w.takeLine(line); err != nil {
			return fmt.Errorf("%s:%d: %w", name, number, err)
		}
		w.journalSize += int64(len(line))
	}
}

// torn reports whether a last line without its end is what a crash leaves of a result.
func torn(line []byte) bool {
	start := []byte(`{"ok":`)
	return bytes.HasPrefix(line, start) || bytes.HasPrefix(start, line)
}

func (w *Sweep) takeLine(line []byte) error {
	var r testnet.Result
	err := json.Unmarshal(line, &r)
	if r.Format > testnet.Format {
		return fmt.Errorf("format version %d is newer than version %d, which this rlncd reads: upgrade rlncd", r.Format, testnet.Format)
	}
	if err != nil || r.Scenario == nil {
		return fmt.Errorf("this is not the result of a run: remove the line, or %w", ErrFilesTaken)
	}
	id := identify(r.Scenario, r.Driver, r.Varied)
	if _, planned := w.rows[id]; !planned {
		return fmt.Errorf("this result belongs to another sweep (its scenario, values, seed or driver differ): %w", ErrFilesTaken)
	}
	if network := cmp.Or(w.spec.Network, testnet.Emulated); r.Network != network {
		return fmt.Errorf("this result's network is %s, and the sweep's is %s: %w", r.Network, network, ErrFilesTaken)
	}
	if !slices.Equal(r.Hosts, w.hosts.For(r.Scenario).Entries()) {
		return fmt.Errorf("this result was measured with another hosts file: %w", ErrFilesTaken)
	}
	w.record(id, &r)
	return nil
}

// openJournal drops a torn last line.
func (w *Sweep) openJournal() (*os.File, error) {
	name, _ := w.Files()
	if err := os.Truncate(name, w.journalSize); err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	return os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
}
