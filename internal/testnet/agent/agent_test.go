package agent

import (
	"context"
	"net"
	"net/rpc/jsonrpc"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/units"
)

// The file is from the volume of the source in a compose file of the first release.
func TestAJobOfVersion1StillRuns(t *testing.T) {
	a := New(t.TempDir(), zap.NewNop())
	defer a.Close()
	saved := a.saved()
	saved.Path = "testdata/job-v1.json"
	job, err := saved.Load()
	if err != nil {
		t.Fatal(err)
	}
	if back := job.Setting.back(0); back != job.Setting.Links[0] || back.Rate != 20*units.Mbit || back.Queue.Time != 50*units.Millisecond {
		t.Errorf("the way back has %+v", back)
	}
	neighbour, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer neighbour.Close()
	job.Config.Listen, job.Dials[0].Address = []string{"/ip4/127.0.0.1/udp/0/quic-v1"}, neighbour.LocalAddr().String()
	if err := a.Start(job, nil); err != nil {
		t.Fatal(err)
	}
	if err := a.Send("message-000001", nil); err != nil {
		t.Error(err)
	}
	if _, _, err := neighbour.ReadFrom(make([]byte, 2000)); err != nil { // waits for the node to dial
		t.Error(err)
	}
}

func TestOnlyTheTokenOpensTheTCPPort(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	a := New(t.TempDir(), zap.NewNop())
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- a.ListenTCP(ctx, listener, []byte("right")) }()
	for _, token := range []string{"wrong", "", "right"} {
		conn, err := net.Dial("tcp", listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		_, _ = conn.Write([]byte(token))
		err = jsonrpc.NewClient(conn).Call("Agent.Reset", Version, new(peer.ID))
		if conn.Close(); (err == nil) != (token == "right") {
			t.Errorf("with the token %q: %v", token, err)
		}
	}
	stop()
	if err := <-done; err != nil {
		t.Error(err)
	}
}
