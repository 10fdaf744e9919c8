package testnet

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"time"
)

// Digest is a SHA-256 sum.
type Digest = [sha256.Size]byte

// Message is one message of the workload.
type Message struct {
	Source string
	// Name is unique in the run, and safe as a file's name.
	Name string
	Size int64
	// At is when the source sends it.
	At time.Duration

	file string
	seed [32]byte
}

// Messages returns the workload, in the order of sending.
func (p *Plan) Messages() ([]Message, error) {
	w := p.Scenario.Workload
	var size int64
	if w.File == "" {
		size = int64(*w.Size)
	} else if info, err := os.Stat(w.File); err == nil {
		size = info.Size()
	} else {
		return nil, err
	}
	var all []Message
	sources := p.Scenario.Sources()
	for i := range w.Messages {
		for _, source := range sources {
			name := fmt.Sprintf("message-%06d", len(all)+1)
			all = append(all, Message{
				Source: source, Name: name, Size: size, At: time.Duration(i) * w.Interval.Std(),
				file: w.File, seed: derive(p.Scenario.Seed, "workload", name),
			})
		}
	}
	return all, nil
}

// Open returns the message's bytes, which are the same each time.
func (m Message) Open() (io.ReadCloser, error) {
	if m.file != "" {
		return os.Open(m.file)
	}
	return io.NopCloser(io.LimitReader(rand.NewChaCha8(m.seed), m.Size)), nil
}

func (m Message) digest(ctx context.Context) (Digest, error) {
	r, err := m.Open()
	if err != nil {
		return Digest{}, err
	}
	defer r.Close()
	return DigestOf(ctx, r)
}

// DigestOf reads r to its end, unless ctx ends first.
func DigestOf(ctx context.Context, r io.Reader) (Digest, error) {
	const step = 16 << 20
	h := sha256.New()
	for ctx.Err() == nil {
		if n, err := io.Copy(h, io.LimitReader(r, step)); err != nil || n < step {
			return Digest(h.Sum(nil)), err
		}
	}
	return Digest{}, ctx.Err()
}

// combine returns one message's digest as it is, and the SHA-256 of several in a row.
func combine(digests []Digest) string {
	if len(digests) == 1 {
		return fmt.Sprintf("%x", digests[0])
	}
	h := sha256.New()
	for _, d := range digests {
		h.Write(d[:])
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}
