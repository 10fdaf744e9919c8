package quicstream

import (
	"errors"
	"os"
	"testing"
)

func TestMain(m *testing.M) {
	ServeIfChild()
	os.Exit(m.Run())
}

func TestSendReturnsOnlyOnceEveryByteIsRead(t *testing.T) {
	from, err1 := New()
	to, err2 := New()
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	defer from.Close()
	defer to.Close()
	const size = 5*chunkSize + 7
	if err := errors.Join(from.Dial(t.Context(), to.ID(), to.Socket()), from.Send(t.Context(), to.ID(), size)); err != nil {
		t.Fatal(err)
	}
	if to.Received() != size {
		t.Errorf("received %d bytes of %d", to.Received(), size)
	}
}

func BenchmarkBetweenProcesses(b *testing.B) {
	const size = 1 << 30
	for b.Loop() {
		took, err := Time(b.Context(), size)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(size*8e-6/took.Seconds(), "Mbit/s")
	}
}
