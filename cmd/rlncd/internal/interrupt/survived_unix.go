//go:build unix

package interrupt

import (
	"os"
	"syscall"
)

var survived = []os.Signal{syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGPIPE, syscall.SIGALRM, syscall.SIGXCPU, syscall.SIGXFSZ}
