//go:build unix

package docker

import (
	"os/exec"
	"syscall"
)

func shield(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }
