package udp

import (
	"fmt"
	"net/netip"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// stalledSocket lies in a network namespace of its own, whose loopback takes datagrams and sends none.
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
	return s
}

func TestAStalledDeviceLosesDatagramsAndHoldsUpNoWriter(t *testing.T) {
	const count, size = 100, 1200
	for _, offload := range []bool{true, false} {
		t.Run(fmt.Sprint("offload=", offload), func(t *testing.T) {
			s := stalledSocket(t, offload)
			defer time.AfterFunc(30*time.Second, func() { panic("a write waits for the device") }).Stop()
			w, dropped := s.NewWriter(Route{To: s.Addr()}), 0
			for range count {
				if dropped, _ = w.Write(make([]byte, size), []int{size}); dropped > 0 {
					break
				}
			}
			if n, err := s.WriteTo(make([]byte, size), s.LocalAddr()); dropped != 1 || n != size || err != nil {
				t.Errorf("the lane dropped %d, and QUIC was told of %d bytes: %v", dropped, n, err)
			}
		})
	}
}
