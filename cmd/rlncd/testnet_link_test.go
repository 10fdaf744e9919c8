package main

import (
	"fmt"
	"io"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"
)

func TestALoneLinkReplaysATraceOneWayAndTakesAnotherFromItsInput(t *testing.T) {
	target, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	noError(t, err)
	defer target.Close()
	// late returns a trace in which nothing passes for so many milliseconds.
	late := func(ms int) string {
		return writeFrom(t, "trace", strings.NewReader(strings.Repeat(fmt.Sprintln(ms), 10)))
	}
	var input io.Writer
	link := beginJob(t, func(cmd *exec.Cmd) { input, _ = cmd.StdinPipe() }, "testnet", "link", "--listen", "127.0.0.1:0", "--to", target.LocalAddr().String(),
		"--trace", late(300), "--queue", "5 packets", "--back", "{rate: 1mbit, duplicate: 100%}", "--stdin")
	await := func(text *sharedText, word string) {
		t.Helper()
		for !strings.Contains(text.String(), word) {
			if time.Sleep(10 * time.Millisecond); !link.running() {
				t.Fatalf("no %q: %s", word, link.stderr)
			}
		}
	}
	await(link.stdout, "\n")
	client, err := net.Dial("udp", strings.TrimSpace(link.stdout.String()))
	noError(t, err)
	defer client.Close()
	noError(t, client.SetDeadline(time.Now().Add(patience)))
	noError(t, target.SetDeadline(time.Now().Add(patience)))
	buf := make([]byte, 100)
	crossing := func(least time.Duration) (from net.Addr) {
		t.Helper()
		time.Sleep(50 * time.Millisecond) // the trace must not run meanwhile
		start := time.Now()
		_, err := client.Write(buf)
		noError(t, err)
		_, from, err = target.ReadFrom(buf)
		noError(t, err)
		if took := time.Since(start); took < least {
			t.Errorf("a datagram crossed in %v, before the trace lets it", took)
		}
		return from
	}
	_, err = target.WriteTo(buf, crossing(290*time.Millisecond))
	noError(t, err)
	for range 2 {
		_, err = client.Read(buf)
		noError(t, err)
	}

	// The complaint about the second line shows that the first is in force.
	fmt.Fprintf(input, "{\"trace\": %q}\n{\"trace\": \"absent\"}\n", late(500))
	await(link.stderr, "absent")
	crossing(490 * time.Millisecond)
}
