package control

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// A client lends a large file to the daemon by sending its descriptor with the
// request, which saves copying the bytes into the socket and out again. The
// daemon's first event tells whether it has borrowed the file. If it has, the
// client sends only the end frame, once the daemon has read everything: so a
// client that has died by then has sent nothing. If not, the data frames follow.

// minLent is the size from which the saving is worth a wait for the first event,
// which an older daemon sends only after reportEvery.
const minLent = 4 << 20

// lendable returns in if it is a file to lend, and else nil.
func lendable(in io.Reader, size int64) *os.File {
	if f, ok := in.(*os.File); ok && size >= minLent && isRegular(f) {
		return f
	}
	return nil
}

func isRegular(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode().IsRegular()
}

// afterLoan passes events on to next, and starts the upload when one calls for it.
func afterLoan(in io.Reader, upload func(io.Reader), next func(Event)) func(Event) {
	return func(e Event) {
		switch {
		case e.Borrowed:
			in = nil
		case e.Returned:
			upload(io.MultiReader())
		default:
			if in != nil {
				upload(in)
				in = nil
			}
			if next != nil {
				next(e)
			}
		}
	}
}

// borrow takes up the offer of a file, if there is one that this process can watch.
func (c *Call) borrow() error {
	if c.lent == nil || !isRegular(c.lent) {
		c.closeLent()
		return nil
	}
	return c.Tell(Event{Borrowed: true})
}

func (c *Call) closeLent() {
	if c.lent != nil {
		_ = c.lent.Close()
		c.lent = nil
	}
}

// borrowed reads a lent file, and then has the client end the message.
type borrowed struct {
	call *Call
	file io.Reader
}

func (b *borrowed) Read(p []byte) (int, error) {
	n, err := b.file.Read(p)
	if errors.Is(err, io.EOF) {
		if gone := b.call.Tell(Event{Returned: true}); gone != nil {
			return n, gone
		}
	} else if err != nil {
		err = inputError(err)
	}
	return n, err
}

func inputError(err error) error {
	return fmt.Errorf("cannot read the input, so nothing is delivered: %w", err)
}
