package fleet

import "syscall"

// In a group of its own, a child leaves the terminal's Ctrl-C to its parent.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}
