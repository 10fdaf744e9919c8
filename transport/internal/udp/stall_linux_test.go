package udp

import (
	"fmt"
	"net/netip"
	"os/exec"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const stalledSize = 1200

// stalledSocket is full. It lies in a network namespace of its own, whose loopback takes datagrams and sends none.
func stalledSocket(t *testing.T, offload bool) *Socket {
	runtime.LockOSThread() // the thread ends with the test, and takes the namespace with it
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Skipf("needs root: %v", err)
	}
	if out, err := exec.Command("sh", "-c", "ip link set lo up && tc qdisc add dev lo root tbf rate 8bit burst 1500 limit 1mb").CombinedOutput(); err != nil {
		t.Skipf("needs iproute2 and tbf: %v: %s", err, out)
	}
	s, err := Listen(netip.MustParseAddrPort("127.0.0.1:0"), offload, takeNothing{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	if err := s.SetWriteBuffer(8 << 10); err != nil {
		t.Fatal(err)
	}
	for w := s.NewWriter(Route{To: s.Addr()}); ; {
		if dropped, _ := w.Write(make([]byte, stalledSize), []int{stalledSize}); dropped > 0 {
			return s
		}
	}
}

// onStalled runs test with and without offload, and panics if that hangs.
func onStalled(t *testing.T, test func(*testing.T, *Socket)) {
	for _, offload := range []bool{true, false} {
		t.Run(fmt.Sprint("offload=", offload), func(t *testing.T) {
			defer time.AfterFunc(30*time.Second, func() { panic("a write waits for the device") }).Stop()
			test(t, stalledSocket(t, offload))
		})
	}
}

// If each waited out its patience, the writes would take 100 s.
func TestTheLaneDoesNotWaitForAStalledDevice(t *testing.T) {
	onStalled(t, func(t *testing.T, s *Socket) {
		w, lost := s.NewWriter(Route{To: s.Addr()}), 0
		for range 1000 {
			dropped, _ := w.Write(make([]byte, 2*stalledSize), []int{stalledSize, stalledSize})
			lost += dropped
		}
		if lost != 2000 {
			t.Errorf("%d of 2000 datagrams were dropped", lost)
		}
	})
}

func TestLaterWritesDoNotProlongTheWaitOfQUIC(t *testing.T) {
	onStalled(t, func(t *testing.T, s *Socket) {
		var writers sync.WaitGroup
		var ended atomic.Bool
		for ; !ended.Load(); time.Sleep(sendPatience / 20) {
			writers.Go(func() {
				if n, err := s.WriteTo(make([]byte, stalledSize), s.LocalAddr()); n != stalledSize || err != nil {
					t.Errorf("QUIC was told of %d bytes: %v", n, err)
				}
				ended.Store(true)
			})
		}
		writers.Wait()
	})
}
