// Package durable writes files so that a crash leaves the old content or the
// new, and reads them so that damage and newer formats are noticed.
package durable

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
)

// maxStateLen is far above the largest state file: a topic's receipts.
const maxStateLen = 16 << 20

// Errors in what was read from disk.
var (
	ErrDamaged = errors.New("damaged")
	ErrNewer   = errors.New("written by a newer rlncd")
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum extends the CRC-32C sum by b. It guards against accidents only.
func Checksum(sum uint32, b []byte) uint32 { return crc32.Update(sum, castagnoli, b) }

// Format names a kind of stored file, and the version that this program writes.
type Format struct {
	Name    string
	Version int
}

// Check refuses a file at path that has a newer version.
func (f Format) Check(path string, version int) error {
	if version > f.Version {
		return fmt.Errorf("%s was %w: its format is %q version %d, and this program reads up to version %d; upgrade rlncd",
			path, ErrNewer, f.Name, version, f.Version)
	}
	return nil
}

// State is a small JSON file that holds one T.
type State[T any] struct {
	Format
	Path string
	// Remedy tells the user what to do about a damaged file.
	Remedy string
}

type envelope struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Checksum covers Data without white space.
	Checksum uint32          `json:"crc32c"`
	Data     json.RawMessage `json:"data"`
}

// Save replaces the file. It returns once the new content is on disk.
func (s State[T]) Save(value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	text, err := json.Marshal(envelope{s.Name, s.Version, Checksum(0, data), data})
	if err != nil {
		return err
	}
	return Replace(s.Path, append(text, '\n'))
}

// Load reads the file. A missing one gives the zero T.
func (s State[T]) Load() (T, error) {
	var zero T
	f, err := os.Open(s.Path)
	if errors.Is(err, os.ErrNotExist) {
		return zero, nil
	}
	if err != nil {
		return zero, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxStateLen))
	if err != nil {
		return zero, err
	}
	return s.parse(text)
}

func (s State[T]) parse(text []byte) (T, error) {
	var zero, value T
	var e envelope
	if err := json.Unmarshal(text, &e); err != nil || e.Format != s.Name || e.Version < 1 {
		return zero, s.Damaged(fmt.Sprintf("it is no %q file", s.Name))
	}
	if err := s.Check(s.Path, e.Version); err != nil {
		return zero, err
	}
	var data bytes.Buffer
	if json.Compact(&data, e.Data) != nil || Checksum(0, data.Bytes()) != e.Checksum {
		return zero, s.Damaged("its checksum does not match")
	}
	if err := json.Unmarshal(e.Data, &value); err != nil {
		return zero, s.Damaged(err.Error())
	}
	return value, nil
}

// Damaged returns the error for a file that is wrong in the given way.
func (s State[T]) Damaged(how string) error {
	return fmt.Errorf("%s is %w (%s): %s", s.Path, ErrDamaged, how, s.Remedy)
}
