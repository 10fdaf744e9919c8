package soak

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing/iotest"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/status"
)

const (
	// Sizes are spread evenly over the powers of two up to maxSize.
	maxSize = 4 << 20
	// stallLimit is over three times what the largest message takes on one link at MinRate.
	stallLimit = 2 * time.Minute
	// One send in abandonOneIn breaks off, and one in pipeOneIn does not tell its size.
	abandonOneIn = 10
	pipeOneIn    = 3
)

var errAbandoned = errors.New("abandoned")

// traffic sends one message after another, each to a new subscription.
func (n *network) traffic(ctx context.Context, rng *rand.Rand, r *Result) error {
	for {
		content := make([]byte, int(math.Pow(maxSize, rng.Float64())))
		for i := range content {
			content[i] = byte(rng.Uint32())
		}
		request := control.Send{Topic: topic, Name: fmt.Sprint(r.Messages), Size: int64(len(content))}
		if rng.IntN(pipeOneIn) == 0 {
			request.Size = status.UnknownSize
		}
		if rng.IntN(abandonOneIn) == 0 {
			broken := io.MultiReader(bytes.NewReader(content), iotest.ErrReader(errAbandoned))
			if err := n.source.Client().Send(ctx, request, broken); !errors.Is(err, errAbandoned) {
				return errors.Join(errors.New("a send whose input broke off did not say so"), err)
			}
			r.Abandoned++
			continue
		}
		if err := n.move(ctx, request, content); err != nil {
			return fmt.Errorf("message %s, of %d bytes: %w", request.Name, len(content), err)
		}
		r.Messages, r.Bytes = r.Messages+1, r.Bytes+int64(len(content))
	}
}

func (n *network) move(ctx context.Context, request control.Send, content []byte) error {
	ctx, cancel := context.WithTimeoutCause(ctx, stallLimit, fmt.Errorf("it has not arrived after %v", stallLimit))
	defer cancel()
	if err := n.source.Client().Send(ctx, request, bytes.NewReader(content)); err != nil {
		return err
	}
	folder := filepath.Join(n.root, "sink-files")
	if err := n.sink.Client().Recv(ctx, control.Recv{Topic: topic, From: n.source.ID, Folder: []byte(folder), Count: 1}, nil); err != nil {
		return err
	}
	path := filepath.Join(folder, request.Name)
	got, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if !bytes.Equal(got, content) {
		return errors.New("it arrived with other bytes")
	}
	return os.Remove(path)
}
