package agent

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	manet "github.com/multiformats/go-multiaddr/net"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// incarnation is a node from a start to a stop.
type incarnation struct {
	job      *Job
	daemon   *daemon.Daemon
	links    links
	messages map[string]testnet.Message
	outbox   chan testnet.Message

	ctx     context.Context
	fail    context.CancelCauseFunc
	workers sync.WaitGroup

	mu      sync.Mutex
	stored  int
	written []written
}

// written is a file that no poll has yet reported.
type written struct {
	name, path string
	at         time.Time
}

func newIncarnation(dir string, job *Job, log *zap.Logger) (*incarnation, error) {
	n := &incarnation{job: job, messages: map[string]testnet.Message{}}
	n.ctx, n.fail = context.WithCancelCause(context.Background())
	if err := n.launch(dir, log); err != nil {
		n.end()
		return nil, err
	}
	return n, nil
}

func (n *incarnation) launch(dir string, log *zap.Logger) (err error) {
	c := n.job.Config
	var accepted []*emulate.Route
	if c.Peers, accepted, err = n.links.open(n.job); err != nil {
		return err
	}
	if n.daemon, err = daemon.Start(daemon.Options{DataDir: dir, Config: c, Logger: log, Dormant: !n.job.Setting.Attacking}); err != nil {
		return err
	}
	if err := n.routeToDaemon(accepted); err != nil {
		return err
	}
	for _, source := range n.job.Sources {
		n.subscribe(source, filepath.Join(dir, receivedDir))
	}
	if n.job.Scenario == nil {
		return nil
	}
	messages, err := (&testnet.Plan{Scenario: n.job.Scenario}).Messages()
	for _, m := range messages {
		n.messages[m.Name] = m
	}
	n.outbox = make(chan testnet.Message, len(messages))
	n.workers.Go(n.sendAll)
	return err
}

// routeToDaemon points the routes at the address that the daemon listens on.
func (n *incarnation) routeToDaemon(routes []*emulate.Route) error {
	addr, err := manet.ToNetAddr(n.daemon.Addrs()[0][:2]) // without /quic-v1
	udp, ok := addr.(*net.UDPAddr)
	if !ok {
		return errors.Join(errors.New("the node listens on no UDP address"), err)
	}
	if udp.IP.IsUnspecified() {
		udp.IP = net.IPv4(127, 0, 0, 1)
	}
	for _, route := range routes {
		route.SetTarget(udp.AddrPort())
	}
	return nil
}

func (n *incarnation) end() {
	n.fail(errStopped)
	n.links.close()
	if n.daemon != nil {
		n.daemon.Close()
	}
	n.workers.Wait()
}

func (n *incarnation) adjust(s Setting) error {
	if err := n.links.set(s); err != nil {
		return err
	}
	n.job.Setting = s
	n.daemon.SetAttacking(s.Attacking)
	return nil
}

func (n *incarnation) enqueue(name string) error {
	m, ok := n.messages[name]
	if !ok || len(n.outbox) == cap(n.outbox) {
		return fmt.Errorf("%s is not among the messages left to send", name)
	}
	n.outbox <- m
	return nil
}

func (n *incarnation) sendAll() {
	for {
		select {
		case <-n.ctx.Done():
			return
		case m := <-n.outbox:
			content, err := m.Open()
			if err == nil {
				_, err = n.daemon.Send(n.ctx, daemon.Send{Topic: testnet.Topic, Name: m.Name, Size: m.Size}, content)
				content.Close()
			}
			if err != nil {
				n.fail(err)
				return
			}
			n.mu.Lock()
			n.stored++
			n.mu.Unlock()
		}
	}
}

// subscribe also reports the files of earlier incarnations, since a kill may have come before their poll.
func (n *incarnation) subscribe(source peer.ID, folder string) {
	note := func(name, path string) {
		n.mu.Lock()
		defer n.mu.Unlock()
		if !slices.ContainsFunc(n.written, func(w written) bool { return w.path == path }) {
			n.written = append(n.written, written{name, path, time.Now()})
		}
	}
	earlier, _ := os.ReadDir(folder) // the first incarnation has none
	for _, file := range earlier {
		if ours, _ := filepath.Match("message-*[0-9]", file.Name()); ours {
			note(file.Name(), filepath.Join(folder, file.Name()))
		}
	}
	n.workers.Go(func() {
		n.fail(n.daemon.Receive(n.ctx, daemon.Receive{Topic: testnet.Topic, From: source, Folder: folder, OnEnd: func(t status.Transfer) {
			if t.State == status.Delivered {
				note(t.Name, t.Path)
			}
		}}))
	})
}

func (n *incarnation) poll(p *Progress) error {
	if n.ctx.Err() != nil {
		return context.Cause(n.ctx)
	}
	n.mu.Lock()
	files := n.written
	p.Stored, n.written = n.stored, nil
	n.mu.Unlock()
	for _, file := range files {
		digest, err := digestFile(n.ctx, file.path)
		if err != nil {
			return err
		}
		p.Arrivals = append(p.Arrivals, Arrival{Name: file.name, Digest: digest})
	}
	p.Report = testnet.Report{Stats: n.daemon.Stats(), Injected: n.daemon.Injected()}
	p.Wires = n.links.counters()
	for i, file := range files {
		p.Arrivals[i].Age = time.Since(file.at)
	}
	return nil
}

func digestFile(ctx context.Context, path string) (testnet.Digest, error) {
	f, err := os.Open(path)
	if err != nil {
		return testnet.Digest{}, err
	}
	defer f.Close()
	return testnet.DigestOf(ctx, f)
}
