package udp

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"
)

type takeNothing struct{}

func (takeNothing) Take(Packet) bool { return false }
func (takeNothing) Flush()           {}

func listen(t *testing.T) *Socket {
	s, err := Listen(netip.MustParseAddrPort("127.0.0.1:0"), true, takeNothing{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// cross sends datagrams of these sizes as one batch, and checks each as it arrives.
func cross(t rapid.TB, from, to *Socket, sizes []int) {
	var data []byte
	for i, size := range sizes {
		data = append(data, bytes.Repeat([]byte{byte(i)}, size)...)
	}
	if dropped, err := from.NewWriter(Route{To: to.Addr()}).Write(data, sizes); dropped > 0 {
		t.Fatalf("dropped %d: %v", dropped, err)
	}
	_ = to.SetReadDeadline(time.Now().Add(30 * time.Second))
	for i, size := range sizes {
		p, err := to.next()
		if err != nil || !bytes.Equal(p.Data, data[:size]) || p.From != from.Addr() {
			t.Fatalf("datagram %d of %d bytes came as %d from %v: %v", i, size, len(p.Data), p.From, err)
		}
		data = data[size:]
	}
}

func TestOffloadKeepsTheBoundsOfDatagrams(t *testing.T) {
	from, to := listen(t), listen(t)
	rapid.Check(t, func(t *rapid.T) {
		var sizes []int
		for range rapid.IntRange(1, 20).Draw(t, "runs") {
			size := rapid.SampledFrom([]int{0, 25, 26, 1193, 1194}).Draw(t, "size")
			for range rapid.IntRange(1, 70).Draw(t, "count") {
				sizes = append(sizes, size)
			}
		}
		cross(t, from, to, sizes[:min(len(sizes), 100)]) // what the smallest buffers hold
	})
}

func TestRefusedGSOFallsBackAndLosesNothing(t *testing.T) {
	from, to := listen(t), listen(t)
	// Without checksums the kernel refuses GSO, as it does for a device that cannot compute them.
	_ = from.raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_NO_CHECK, 1) })
	cross(t, from, to, []int{1000, 1000, 1000, 30})
	if from.gso.Load() {
		t.Error("GSO is still in use")
	}
}
