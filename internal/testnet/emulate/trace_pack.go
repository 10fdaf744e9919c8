package emulate

import (
	"bufio"
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Pack returns the trace as one line of text, small enough for a result to carry:
//
//	DIGEST ":" base64(deflate(uvarint(time - previous time) ...))
//
// DIGEST is the SHA-256 of the times in decimal, each followed by a line feed.
func (t *Trace) Pack() string {
	steps := make([]byte, 0, len(t.times))
	var previous uint32
	for _, ms := range t.times {
		steps, previous = binary.AppendUvarint(steps, uint64(ms-previous)), ms
	}
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.DefaultCompression) // the level is valid, and a buffer takes every write
	_, _ = w.Write(steps)
	_ = w.Close()
	return t.digest() + ":" + base64.StdEncoding.EncodeToString(packed.Bytes())
}

// PackedDigest returns the part of a packed trace that identifies its content.
// The rest may differ between builds, as compressors change.
func PackedDigest(packed string) string {
	digest, _, _ := strings.Cut(packed, ":")
	return digest
}

// UnpackTrace reads what Pack wrote.
func UnpackTrace(packed string) (*Trace, error) {
	digest, data, ok := strings.Cut(packed, ":")
	if !ok || len(digest) != 2*sha256.Size {
		return nil, errors.New("not a packed trace: only rlncd writes these, so give the link's \"trace\" the path of a file")
	}
	steps := bufio.NewReader(flate.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(data))))
	t := &Trace{}
	for ms := uint64(0); ; {
		step, err := binary.ReadUvarint(steps)
		if errors.Is(err, io.EOF) {
			break
		}
		if ms += step; err == nil {
			err = t.add(ms)
		}
		if err != nil {
			return nil, fmt.Errorf("the packed trace is damaged: %w", err)
		}
	}
	if t.digest() != digest {
		return nil, errors.New("the packed trace is damaged: its content does not match its digest")
	}
	return t, t.check()
}

// MarshalText implements encoding.TextMarshaler by Pack.
func (t *Trace) MarshalText() ([]byte, error) { return []byte(t.Pack()), nil }

// UnmarshalText implements encoding.TextUnmarshaler by UnpackTrace.
func (t *Trace) UnmarshalText(text []byte) error {
	unpacked, err := UnpackTrace(string(text))
	if err == nil {
		*t = *unpacked
	}
	return err
}

func (t *Trace) digest() string {
	h := sha256.New()
	var line []byte
	for _, ms := range t.times {
		line = append(strconv.AppendUint(line[:0], uint64(ms), 10), '\n')
		h.Write(line)
	}
	return hex.EncodeToString(h.Sum(nil))
}
