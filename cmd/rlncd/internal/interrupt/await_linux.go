package interrupt

import (
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"
)

const (
	// marker is otherwise unused. Of the signals that are pending together,
	// Linux and package signal both pass on the lowest first, so it follows all that are watched.
	marker = syscall.SIGVTALRM
	// patience ends the wait in a process that was started with marker blocked.
	patience = 2 * time.Second
	// exitPoll is how often a thread that does not answer is looked for.
	exitPoll = 10 * time.Millisecond
)

// awaitSent returns true once each signal that has been sent to this process,
// or is being sent to its group, has reached the channels of package signal.
// It follows such a signal through the three places where it can be.
func awaitSent() bool {
	marked := make(chan os.Signal, 1)
	signal.Notify(marked, marker)
	defer signal.Stop(marked)
	deadline, self := time.After(patience), os.Getpid()
	mark := func(send func(syscall.Signal) error) bool {
		for err := send(marker); err == nil; err = send(0) {
			select {
			case <-marked:
				return true
			case <-deadline:
				return false
			case <-time.After(exitPoll):
			}
		}
		return true
	}

	// The kernel signals a group under a lock that setpgid waits for, even if it changes nothing.
	_ = syscall.Setpgid(0, syscall.Getpgrp())
	// The signal may be pending for the process.
	if !mark(func(s syscall.Signal) error { return syscall.Kill(self, s) }) {
		return false
	}
	// A thread may have taken it, and not yet run the handler, which blocks the marker until it returns.
	threads, err := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		if !mark(func(s syscall.Signal) error { return syscall.Tgkill(self, id, s) }) {
			return false
		}
	}
	return err == nil
}
