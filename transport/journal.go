package transport

import (
	"errors"
	"net/netip"
	"os"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	"go.uber.org/zap"
	"golang.org/x/time/rate"

	"github.com/rlncd/rlncd/transport/internal/lane"
	"github.com/rlncd/rlncd/transport/internal/udp"
)

// journal is the log, rationed so that no peer can fill it.
type journal struct {
	logger   *zap.Logger
	links    *rate.Limiter
	refusals *rate.Limiter
	oversize rate.Sometimes

	mu      sync.Mutex
	recent  [16]peer.ID // the last refusals logged
	written int
}

func newJournal(logger *zap.Logger) *journal {
	if logger == nil {
		logger = zap.NewNop()
	}
	return &journal{
		logger:   logger,
		links:    rate.NewLimiter(rate.Every(2*time.Second), 64),
		refusals: rate.NewLimiter(rate.Every(time.Minute), 8),
		oversize: rate.Sometimes{Interval: 10 * time.Minute},
	}
}

func (j *journal) up(l *Link) {
	if j.links.Allow() {
		j.logger.Info("link up", zap.Stringer("peer", l.peer), zap.String("lane", string(l.Lane())), zap.Stringer("addr", l.addr()))
	}
}

func (j *journal) down(l *Link, cause error) {
	if l.transport.ctx.Err() == nil && j.links.Allow() {
		j.logger.Info("link down", zap.Stringer("peer", l.peer), zap.String("reason", explainEnd(cause).Error()))
	}
}

func (j *journal) unreachable(id peer.ID, err error) {
	if j.links.Allow() {
		j.logger.Warn("cannot link to peer, will keep trying", zap.Stringer("peer", id), zap.NamedError("reason", err))
	}
}

func (j *journal) sharedKey(id peer.ID, err error) {
	if j.links.Allow() {
		j.logger.Error("a key is in use twice", zap.Stringer("peer", id), zap.NamedError("reason", err))
	}
}

func (j *journal) refused(id peer.ID, from ma.Multiaddr) {
	if j.firstRefusal(id) {
		j.logger.Warn("refused a peer that is not allowed; to admit it, add its ID to the allow list",
			zap.Stringer("peer", id), zap.Stringer("addr", from))
	}
}

func (j *journal) badOffer(id peer.ID, err error) {
	if _, ok := errors.AsType[lane.VersionError](err); ok && j.firstRefusal(id) {
		j.logger.Warn("refused a link", zap.Stringer("peer", id), zap.String("reason", err.Error()))
	}
}

// firstRefusal keeps a peer that redials for ever to one line.
func (j *journal) firstRefusal(id peer.ID) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, known := range j.recent {
		if known == id {
			return false
		}
	}
	if !j.refusals.Allow() {
		return false
	}
	j.recent[j.written%len(j.recent)] = id
	j.written++
	return true
}

func (j *journal) unsent(id peer.ID, err error) {
	if errors.Is(err, syscall.EMSGSIZE) || errors.Is(err, wsaMsgSize) {
		j.oversize.Do(func() {
			j.logger.Warn("datagrams are larger than the network interface's MTU and are dropped; lower the sender's mtu setting",
				zap.Stringer("peer", id))
		})
	}
}

// The limit is the machine's, so one warning serves every Transport of a process.
var smallBuffers sync.Once

func (j *journal) smallBuffer(size int) {
	// quic-go would say the same on standard error, and this is its only switch.
	_ = os.Setenv("QUIC_GO_DISABLE_RECEIVE_BUFFER_WARNING", "true")
	if !j.logger.Core().Enabled(zap.WarnLevel) {
		return
	}
	remedy := "sysctl -w kern.ipc.maxsockbuf=8441037"
	if runtime.GOOS == "linux" {
		remedy = "sysctl -w net.core.rmem_max=7500000 net.core.wmem_max=7500000 (on the host, for a container)"
	}
	smallBuffers.Do(func() {
		j.logger.Warn("UDP buffers are small, which can limit fast links", zap.Int("bytes", size), zap.String("remedy", remedy))
	})
}

func (t *Transport) openSocket(addr netip.AddrPort) (*lane.Mux, error) {
	mux, err := lane.Listen(addr, !t.options.NoOffload, &t.counters)
	if err == nil && mux.Socket.Buffer() < udp.WantedBuffer {
		t.log.smallBuffer(mux.Socket.Buffer())
	}
	return mux, err
}
