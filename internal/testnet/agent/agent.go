package agent

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/daemon/durable"
)

// Names in the data directory.
const (
	receivedDir  = "received" // a sink's files
	workloadFile = "workload" // a source's copy of the workload's file
)

var errStopped = errors.New("the node is not running")

// Agent owns a data directory. Its methods of the form (argument, *answer) are the calls.
type Agent struct {
	dir string
	log *zap.Logger

	mu          sync.Mutex
	incarnation *incarnation // nil while the node is down
}

// New returns an agent whose node is down.
func New(dir string, log *zap.Logger) *Agent { return &Agent{dir: dir, log: log} }

// saved is the job of a node that is up. A container that restarts takes it up again.
func (a *Agent) saved() durable.State[*Job] {
	return durable.State[*Job]{
		Format: durable.Format{Name: "rlncd testnet job", Version: Version},
		Path:   filepath.Join(a.dir, "job.json"), Remedy: "remove that file, and run the experiment again",
	}
}

// Reset stops the node and forgets its messages. The key stays, and never leaves the directory.
func (a *Agent) Reset(version int, id *peer.ID) error {
	if version != Version {
		return fmt.Errorf("its rlncd speaks version %d of the agent's calls, not version %d: use the same version of rlncd everywhere", Version, version)
	}
	key, err := datadir.Key(a.dir)
	if err != nil {
		return err
	}
	if *id, err = peer.IDFromPrivateKey(key); err != nil {
		return err
	}
	if err := a.Stop(None{}, nil); err != nil {
		return err
	}
	dir, err := datadir.Open(a.dir)
	if err != nil {
		return err
	}
	return errors.Join(os.RemoveAll(dir.Outgoing()), os.RemoveAll(dir.Incoming()), os.RemoveAll(filepath.Join(a.dir, receivedDir)), dir.Close())
}

// Store writes a part of the workload's file, and answers with the path of that copy.
func (a *Agent) Store(c Chunk, path *string) error {
	*path = filepath.Join(a.dir, workloadFile)
	f, err := os.OpenFile(*path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(c.Data, c.Offset)
	return errors.Join(err, f.Truncate(c.Offset+int64(len(c.Data))), f.Close())
}

// Start brings the node up, with whatever its earlier incarnations have left on disk.
func (a *Agent) Start(job *Job, _ *None) (err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.stopNode()
	if a.incarnation, err = newIncarnation(a.dir, job, a.log); err != nil {
		return err
	}
	return a.saved().Save(job)
}

// Stop takes the node down until the next Start.
func (a *Agent) Stop(None, *None) error {
	a.Close()
	if err := os.Remove(a.saved().Path); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}

// Close takes the node down, but keeps its job.
func (a *Agent) Close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.stopNode()
}

func (a *Agent) stopNode() {
	if a.incarnation != nil {
		a.incarnation.end()
		a.incarnation = nil
	}
}

func (a *Agent) whileUp(do func(*incarnation) error) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.incarnation == nil {
		return errStopped
	}
	return do(a.incarnation)
}

// Adjust changes the links and the attack.
func (a *Agent) Adjust(s Setting, _ *None) error {
	return a.whileUp(func(n *incarnation) error {
		if err := n.adjust(s); err != nil {
			return err
		}
		return a.saved().Save(n.job)
	})
}

// Send queues the workload's message of that name.
func (a *Agent) Send(name string, _ *None) error {
	return a.whileUp(func(n *incarnation) error { return n.enqueue(name) })
}

// Poll fails if sending or receiving has.
func (a *Agent) Poll(_ None, p *Progress) error {
	return a.whileUp(func(n *incarnation) error { return n.poll(p) })
}
