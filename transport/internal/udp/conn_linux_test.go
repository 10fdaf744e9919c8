package udp

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// watchers counts the epoll instances of this process that hold s.
func watchers(t *testing.T, s *Socket) (count int) {
	var stat unix.Stat_t
	if err := control(s.raw, func(fd int) error { return unix.Fstat(fd, &stat) }); err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob("/proc/self/fdinfo/*")
	for _, path := range paths {
		info, _ := os.ReadFile(path)
		count += strings.Count(string(info), fmt.Sprintf(" ino:%x sdev:", stat.Ino))
	}
	return count
}

// awaitReader starts a read, and returns once that waits.
func awaitReader(t *testing.T, s *Socket) <-chan error {
	result := make(chan error, 1)
	go func() {
		_, _, err := s.ReadFrom(make([]byte, 16))
		result <- err
	}()
	for began := time.Now(); watchers(t, s) == 0; time.Sleep(time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			t.Fatal("nothing watches the socket of a reader that waits")
		}
	}
	return result
}

func TestSocketIsWatchedOnlyWhileItsReaderWaits(t *testing.T) {
	s := listen(t)
	for range 3 {
		if n := watchers(t, s); n != 0 {
			t.Fatalf("%d pollers watch a socket that nobody reads", n)
		}
		result := awaitReader(t, s)
		if _, err := s.WriteTo([]byte("x"), s.LocalAddr()); err != nil {
			t.Fatal(err)
		}
		if err := <-result; err != nil {
			t.Fatal(err)
		}
	}
}

func TestNoDatagramIsMissedAroundAWait(t *testing.T) {
	const rounds = 5000
	a, b := listen(t), listen(t)
	echo := func(s *Socket) error {
		_ = s.SetReadDeadline(time.Now().Add(time.Minute))
		buffer := make([]byte, 16)
		for round := range rounds {
			n, from, err := s.ReadFrom(buffer)
			if err == nil {
				_, err = s.WriteTo(buffer[:n], from)
			}
			if err != nil {
				return fmt.Errorf("round %d: %w", round, err)
			}
		}
		return nil
	}
	other := make(chan error, 1)
	go func() { other <- echo(b) }()
	_, err := a.WriteTo([]byte("x"), b.LocalAddr())
	if err := errors.Join(err, echo(a), <-other); err != nil {
		t.Fatal(err)
	}
}

// quic-go ends its reader with a deadline, which it then takes back.
func TestDeadlineEndsAReadAndLeavesTheSocketUsable(t *testing.T) {
	s := listen(t)
	result := awaitReader(t, s)
	_ = s.SetReadDeadline(time.Now())
	if err := <-result; !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("the read ended with %v", err)
	}
	cross(t, listen(t), s, []int{30})
}

func TestCloseEndsAReadAndFreesThePort(t *testing.T) {
	s := listen(t)
	result := awaitReader(t, s)
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	again, err := Listen(s.Addr(), true, takeNothing{})
	if err != nil {
		t.Fatal(err)
	}
	defer again.Close()
	_, writeErr := s.WriteTo(nil, s.LocalAddr())
	if readErr := <-result; !errors.Is(readErr, net.ErrClosed) || !errors.Is(writeErr, net.ErrClosed) {
		t.Errorf("the read ended with %v, and a write with %v", readErr, writeErr)
	}
}

// quic-go tells from a SyscallError which failed writes to try again.
func TestFailedWriteNamesItsCall(t *testing.T) {
	s := listen(t)
	_, err := s.WriteTo(make([]byte, maxMessage), s.LocalAddr())
	if call, ok := errors.AsType[*os.SyscallError](err); !ok || call.Syscall != "sendmsg" || !errors.Is(err, unix.EMSGSIZE) {
		t.Errorf("the write ended with %v", err)
	}
}

func TestCloseFreesThePortWhileOthersWrite(t *testing.T) {
	to := listen(t)
	for range 200 {
		s, begun, ended := listen(t), make(chan struct{}), make(chan struct{})
		go func() {
			defer close(ended)
			close(begun)
			for w := s.NewWriter(Route{To: to.Addr()}); ; {
				if _, err := s.WriteTo([]byte("x"), to.LocalAddr()); err != nil {
					return
				}
				_, _ = w.Write([]byte("y"), []int{1})
			}
		}()
		<-begun
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
		again, err := Listen(s.Addr(), true, takeNothing{})
		if err != nil {
			t.Fatal(err)
		}
		again.Close()
		<-ended
	}
}

func TestASecondCloseWaitsForTheFirst(t *testing.T) {
	s := listen(t)
	results := make(chan error, 2)
	// A call on the descriptor keeps the port bound.
	_ = s.raw.Control(func(uintptr) {
		for range 2 {
			go func() { results <- s.Close() }()
		}
		time.Sleep(50 * time.Millisecond)
		if len(results) > 0 {
			t.Error("Close returned while the port was bound")
		}
	})
	if a, b := <-results, <-results; (a == nil) == (b == nil) {
		t.Errorf("the two ended with %v and %v", a, b)
	}
}
