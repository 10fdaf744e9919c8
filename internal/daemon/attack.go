package daemon

import (
	"errors"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/attack"
	"github.com/rlncd/rlncd/internal/control"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/setup"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// SetAttack makes the daemon hostile to its neighbours, or honest again with nil.
func (d *Daemon) SetAttack(c *config.Attack) error {
	if c == nil {
		if d.attacks != nil && d.attacks.replace(nil, "") {
			d.log.Warn("this daemon has stopped attacking")
		}
		return nil
	}
	if d.attacks == nil {
		return errors.New("this daemon was started honest, and without MayAttack")
	}
	hostile := d.config
	hostile.Attack = c
	_, attacker, err := setup.Machine(hostile)
	if err != nil {
		return control.Invalid(err)
	}
	d.attacks.replace(attacker, c.Kind)
	d.log.Warn("THIS DAEMON ATTACKS ITS NEIGHBOURS, as its settings ask", zap.Reflect("attack", c))
	return nil
}

// attacks is the protocol.Tamper whose attacker can be changed.
type attacks struct {
	current atomic.Pointer[attack.Attacker]

	mu sync.Mutex
	// kind is that of the latest attack, and injected the rows of the ended ones.
	kind     config.AttackKind
	injected uint64
}

// replace reports whether an attack was under way.
func (a *attacks) replace(next *attack.Attacker, kind config.AttackKind) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if next != nil {
		a.kind = kind
	}
	old := a.current.Swap(next)
	if old != nil {
		a.injected += old.Injected()
	}
	return old != nil
}

func (a *attacks) status() *status.Attack {
	if a == nil {
		return nil
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.kind == "" {
		return nil
	}
	s := &status.Attack{Kind: string(a.kind), InjectedRows: a.injected}
	if now := a.current.Load(); now != nil {
		s.Active, s.InjectedRows = true, a.injected+now.Injected()
	}
	return s
}

func (a *attacks) Prefix(g protocol.View) (rows [][]byte, vouch bool) {
	if now := a.current.Load(); now != nil {
		return now.Prefix(g)
	}
	return nil, false
}

func (a *attacks) Row(g protocol.View, row *packet.Row, vouched bool) bool {
	if now := a.current.Load(); now != nil {
		return now.Row(g, row, vouched)
	}
	return vouched
}

func (a *attacks) Frame(f packet.Frame) {
	if now := a.current.Load(); now != nil {
		now.Frame(f)
	}
}
