package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/rlncd/rlncd/cmd/rlncd/internal/interrupt"
	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/daemon/archive"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/status"
)

// input is one argument of send: a folder, standard input, or else a file.
type input struct {
	path    string
	folder  *archive.Listing
	stdin   io.Reader
	request control.Send
	notes   []string
}

// findInputs checks every path, so that a bad one stops the command before any is sent.
func findInputs(stdin io.Reader, paths []string, request control.Send, dataDir string) ([]*input, error) {
	if len(paths) > 1 && slices.Contains(paths, "-") {
		return nil, errors.New("- cannot be sent together with other paths")
	}
	inputs := make([]*input, len(paths))
	for i, path := range paths {
		inputs[i] = &input{path: path, request: request}
		if err := inputs[i].find(stdin, dataDir); err != nil {
			return nil, err
		}
	}
	return inputs, nil
}

func (in *input) find(stdin io.Reader, dataDir string) error {
	r, name := &in.request, filepath.Base(in.path)
	switch info, err := os.Stat(in.path); {
	case in.path == "-":
		in.stdin, name = stdin, "stdin"
	case errors.Is(err, os.ErrNotExist):
		return fmt.Errorf("%w: check the path, or give - to send standard input", err)
	case err != nil:
		return err
	case info.IsDir():
		if in.folder, err = daemon.ScanFolder(in.path, r.Name, dataDir); err != nil {
			return err
		}
		name, in.notes = in.folder.Name, in.folder.LeftOut
		r.Kind, r.Name = status.Folder, name+archive.Suffix
	case info.Mode().IsRegular(): // a named pipe can be opened only once
		f, err := os.Open(in.path)
		if err != nil {
			return err
		}
		f.Close()
	}
	if r.Name = cmp.Or(r.Name, name); in.folder == nil {
		name = r.Name
	}
	if change := sink.NameChange(name); change != "" {
		in.notes = append(in.notes, change+"; --name gives it another")
	}
	if err := (daemon.Send{Topic: r.Topic, Name: r.Name}).Check(); errors.Is(err, daemon.ErrNameTooLong) {
		return fmt.Errorf("%w; choose another with --name", err)
	}
	return nil
}

// content keeps its Reader as it is, since a file is watched for changes.
type content struct {
	io.Reader
	io.Closer
}

// open sets the request's size.
func (in *input) open(ctx context.Context) (content, error) {
	if in.folder != nil {
		r := in.folder.Open()
		in.request.Size = in.folder.Size
		return content{r, r}, nil
	}
	c := content{in.stdin, io.NopCloser(nil)}
	if in.request.Kind == status.Live {
		in.request.Size = status.UnknownSize
		return c, nil
	}
	if in.stdin == nil {
		f, err := os.Open(in.path)
		if err != nil {
			return content{}, badInput(err)
		}
		c = content{f, f}
	}
	if in.request.Size = daemon.SizeOf(c.Reader); isStream(c.Reader) {
		stream := interrupt.Watch(c.Reader)
		context.AfterFunc(ctx, stream.Stop)
		c.Reader = stream
	}
	return c, nil
}

// isStream reports whether in can end because its producer was killed.
func isStream(in io.Reader) bool {
	f, ok := in.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err != nil || !info.Mode().IsRegular()
}
