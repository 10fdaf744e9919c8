package control

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/durable/faulty"
)

func TestAStreamIntoAFileIsConfirmedOnlyOnceItIsOnDisk(t *testing.T) {
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	for _, fault := range []error{nil, syscall.EIO} {
		faulty.Set(t, func(durable.Op, string) error { return fault })
		daemon := newReplay(slices.Concat(frame(frameData, "abc"), frame(frameEnd, ""), frame(frameJSON, `{"done":true}`)))
		err := Client{}.listen(&conn{Conn: daemon}, out)
		if confirmed := daemon.heard.Len() > 0; !errors.Is(err, fault) || confirmed != (fault == nil) {
			t.Errorf("with the fault %v: %v, confirmed: %v", fault, err, confirmed)
		}
	}
}

func TestABlockDeviceIsSyncedAndATerminalIsNot(t *testing.T) {
	if !onDisk(os.ModeDevice|0o660) || onDisk(os.ModeDevice|os.ModeCharDevice) || onDisk(os.ModeNamedPipe) {
		t.Error("only files and block devices hold what a sync can save")
	}
}
