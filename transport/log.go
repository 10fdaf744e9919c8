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

// limitedLog is the log, rate-limited so that no peer can fill it.
type limitedLog struct {
	logger   *zap.Logger
	links    *rate.Limiter
	refusals *rate.Limiter
	oversize rate.Sometimes

	mu      sync.Mutex
	recent  [16]peer.ID // the last refusals logged
	written int
}

func newLimitedLog(logger *zap.Logger) *limitedLog {
	if logger == nil {
		logger = zap.NewNop()
	}
	return &limitedLog{
		logger:   logger,
		links:    rate.NewLimiter(rate.Every(2*time.Second), 64),
		refusals: rate.NewLimiter(rate.Every(time.Minute), 8),
		oversize: rate.Sometimes{Interval: 10 * time.Minute},
	}
}

func (g *limitedLog) up(l *Link) {
	if g.links.Allow() {
		g.logger.Info("link up", zap.Stringer("peer", l.peer), zap.String("lane", string(l.Lane())), zap.Stringer("addr", l.addr()))
	}
}

func (g *limitedLog) down(l *Link, cause error) {
	if l.transport.ctx.Err() == nil && g.links.Allow() {
		g.logger.Info("link down", zap.Stringer("peer", l.peer), zap.String("reason", explainEnd(cause).Error()))
	}
}

func (g *limitedLog) unreachable(id peer.ID, err error) {
	if g.links.Allow() {
		g.logger.Warn("cannot link to peer, will keep trying", zap.Stringer("peer", id), zap.NamedError("reason", err))
	}
}

func (g *limitedLog) sharedKey(id peer.ID, err error) {
	if g.links.Allow() {
		g.logger.Error("a key is in use twice", zap.Stringer("peer", id), zap.NamedError("reason", err))
	}
}

func (g *limitedLog) refused(id peer.ID, from ma.Multiaddr) {
	if g.firstRefusal(id) {
		g.logger.Warn("refused a peer that is not allowed; to admit it, add its ID to the allow list",
			zap.Stringer("peer", id), zap.Stringer("addr", from))
	}
}

func (g *limitedLog) badOffer(id peer.ID, err error) {
	if _, ok := errors.AsType[lane.VersionError](err); ok && g.firstRefusal(id) {
		g.logger.Warn("refused a link", zap.Stringer("peer", id), zap.String("reason", err.Error()))
	}
}

// firstRefusal keeps a peer that redials for ever to one line.
func (g *limitedLog) firstRefusal(id peer.ID) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, known := range g.recent {
		if known == id {
			return false
		}
	}
	if !g.refusals.Allow() {
		return false
	}
	g.recent[g.written%len(g.recent)] = id
	g.written++
	return true
}

func (g *limitedLog) unsent(id peer.ID, err error) {
	if errors.Is(err, syscall.EMSGSIZE) || errors.Is(err, wsaMsgSize) {
		g.oversize.Do(func() {
			g.logger.Warn("datagrams are larger than the network interface's MTU and are dropped; lower the sender's mtu setting",
				zap.Stringer("peer", id))
		})
	}
}

// The limit is the machine's, so one warning serves every Transport of a process.
var smallBuffers sync.Once

func (g *limitedLog) smallBuffer(size int) {
	// quic-go would say the same on standard error, and this is its only switch.
	_ = os.Setenv("QUIC_GO_DISABLE_RECEIVE_BUFFER_WARNING", "true")
	if !g.logger.Core().Enabled(zap.WarnLevel) {
		return
	}
	remedy := "sysctl -w kern.ipc.maxsockbuf=8441037"
	if runtime.GOOS == "linux" {
		remedy = "sysctl -w net.core.rmem_max=7500000 net.core.wmem_max=7500000 (on the host, for a container)"
	}
	smallBuffers.Do(func() {
		g.logger.Warn("UDP buffers are small, which can limit fast links", zap.Int("bytes", size), zap.String("remedy", remedy))
	})
}

func (t *Transport) openSocket(addr netip.AddrPort) (*lane.Mux, error) {
	mux, err := lane.Listen(addr, !t.options.NoOffload, &t.counters)
	if err == nil && mux.Socket.Buffer() < udp.WantedBuffer {
		t.log.smallBuffer(mux.Socket.Buffer())
	}
	return mux, err
}
