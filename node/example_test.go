package node_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/libp2p/go-libp2p"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Two nodes on this machine: one publishes, and the other subscribes.
func Example() {
	dir := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	settings := config.Default()
	settings.Listen = []string{"/ip4/127.0.0.1/udp/0/quic-v1"}

	source := must(node.Start(node.Options{DataDir: dir + "/source", Config: &settings}))
	defer source.Close()
	sink := must(node.Start(node.Options{DataDir: dir + "/sink", Config: &settings}))
	defer sink.Close()
	_ = source.AddPeer(sink.AddrInfo())
	_ = sink.AddPeer(source.AddrInfo())

	ctx, done := context.WithCancel(context.Background())
	must(source.Publish(ctx, "news", "hello.txt", strings.NewReader("Hello over a coded link")))
	_ = sink.Subscribe(ctx, source.ID(), "news", func(m node.Message, body io.Reader) error {
		defer done()
		text, err := io.ReadAll(body)
		fmt.Printf("%s: %s\n", m.Name, text)
		return err
	})
	// Output: hello.txt: Hello over a coded link
}

// A node on a libp2p host that the program already has, here over TCP.
func Example_ownHost() {
	dir := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	listen := libp2p.ListenAddrStrings("/ip4/127.0.0.1/tcp/0")
	ours, theirs := must(libp2p.New(listen)), must(libp2p.New(listen))
	defer ours.Close()
	defer theirs.Close()

	source := must(node.Start(node.Options{DataDir: dir + "/source", Host: ours}))
	defer source.Close()
	sink := must(node.Start(node.Options{DataDir: dir + "/sink", Host: theirs}))
	defer sink.Close()
	_ = source.AddPeer(sink.AddrInfo())
	_ = sink.AddPeer(source.AddrInfo())

	ctx := context.Background()
	go sink.Save(ctx, ours.ID(), "news", dir+"/inbox", nil) //nolint:errcheck // it ends with the node
	sent := must(source.Publish(ctx, "news", "hello.txt", strings.NewReader("Hello from our own host")))
	if source.Wait(ctx, sent.ID, 1) == nil {
		fmt.Printf("%s\n", must(os.ReadFile(dir+"/inbox/hello.txt")))
	}
	// Output: Hello from our own host
}
