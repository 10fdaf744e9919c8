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

// life is a node from a start to a stop.
type life struct {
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

func begin(dir string, job *Job, log *zap.Logger) (*life, error) {
	l := &life{job: job, messages: map[string]testnet.Message{}}
	l.ctx, l.fail = context.WithCancelCause(context.Background())
	if err := l.launch(dir, log); err != nil {
		l.end()
		return nil, err
	}
	return l, nil
}

func (l *life) launch(dir string, log *zap.Logger) (err error) {
	c := l.job.Config
	var accepted []*emulate.Route
	if c.Peers, accepted, err = l.links.open(l.job); err != nil {
		return err
	}
	if l.daemon, err = daemon.Start(daemon.Options{DataDir: dir, Config: c, Logger: log, Dormant: !l.job.Setting.Attacking}); err != nil {
		return err
	}
	if err := l.leadToDaemon(accepted); err != nil {
		return err
	}
	for _, source := range l.job.Sources {
		l.subscribe(source, filepath.Join(dir, receivedDir))
	}
	if l.job.Scenario == nil {
		return nil
	}
	messages, err := (&testnet.Plan{Scenario: l.job.Scenario}).Messages()
	for _, m := range messages {
		l.messages[m.Name] = m
	}
	l.outbox = make(chan testnet.Message, len(messages))
	l.workers.Go(l.sendAll)
	return err
}

// leadToDaemon points the routes at the address that the daemon listens on.
func (l *life) leadToDaemon(routes []*emulate.Route) error {
	addr, err := manet.ToNetAddr(l.daemon.Addrs()[0][:2]) // without /quic-v1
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

func (l *life) end() {
	l.fail(errStopped)
	l.links.close()
	if l.daemon != nil {
		l.daemon.Close()
	}
	l.workers.Wait()
}

func (l *life) adjust(s Setting) error {
	if err := l.links.set(s); err != nil {
		return err
	}
	l.job.Setting = s
	l.daemon.SetAttacking(s.Attacking)
	return nil
}

func (l *life) enqueue(name string) error {
	m, ok := l.messages[name]
	if !ok || len(l.outbox) == cap(l.outbox) {
		return fmt.Errorf("%s is not among the messages left to send", name)
	}
	l.outbox <- m
	return nil
}

func (l *life) sendAll() {
	for {
		select {
		case <-l.ctx.Done():
			return
		case m := <-l.outbox:
			content, err := m.Open()
			if err == nil {
				_, err = l.daemon.Send(l.ctx, daemon.Send{Topic: testnet.Topic, Name: m.Name, Size: m.Size}, content)
				content.Close()
			}
			if err != nil {
				l.fail(err)
				return
			}
			l.mu.Lock()
			l.stored++
			l.mu.Unlock()
		}
	}
}

// subscribe also reports the files of earlier lives, since a kill may have come before their poll.
func (l *life) subscribe(source peer.ID, folder string) {
	note := func(name, path string) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if !slices.ContainsFunc(l.written, func(w written) bool { return w.path == path }) {
			l.written = append(l.written, written{name, path, time.Now()})
		}
	}
	earlier, _ := os.ReadDir(folder) // the first life has none
	for _, file := range earlier {
		if ours, _ := filepath.Match("message-*[0-9]", file.Name()); ours {
			note(file.Name(), filepath.Join(folder, file.Name()))
		}
	}
	l.workers.Go(func() {
		l.fail(l.daemon.Receive(l.ctx, daemon.Receive{Topic: testnet.Topic, From: source, Folder: folder, OnEnd: func(t status.Transfer) {
			if t.State == status.Delivered {
				note(t.Name, t.Path)
			}
		}}))
	})
}

func (l *life) poll(p *Progress) error {
	if l.ctx.Err() != nil {
		return context.Cause(l.ctx)
	}
	l.mu.Lock()
	files := l.written
	p.Stored, l.written = l.stored, nil
	l.mu.Unlock()
	for _, file := range files {
		digest, err := digestFile(l.ctx, file.path)
		if err != nil {
			return err
		}
		p.Arrivals = append(p.Arrivals, Arrival{Name: file.name, Digest: digest})
	}
	p.Report = testnet.Report{Stats: l.daemon.Stats(), Injected: l.daemon.Injected()}
	p.Wires = l.links.counters()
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
