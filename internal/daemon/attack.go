package daemon

import (
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/status"
)

// SetAttacking starts or stops the attack in the daemon's settings, if there is one.
func (d *Daemon) SetAttacking(on bool) {
	if d.attacker == nil || d.attacker.Active() == on {
		return
	}
	if d.attacker.SetActive(on); on {
		d.log.Warn("THIS DAEMON ATTACKS ITS NEIGHBOURS, as its settings ask", zap.Reflect("attack", d.config.Attack))
	} else {
		d.log.Warn("this daemon has stopped attacking")
	}
}

// Injected returns the false rows that the daemon has made.
func (d *Daemon) Injected() uint64 {
	if d.attacker == nil {
		return 0
	}
	return d.attacker.Injected()
}

func (d *Daemon) attackStatus() *status.Attack {
	if d.attacker == nil {
		return nil
	}
	return &status.Attack{Kind: string(d.config.Attack.Kind), Active: d.attacker.Active(), InjectedRows: d.Injected()}
}
