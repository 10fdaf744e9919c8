package datadir

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"

	"github.com/rlncd/rlncd/internal/daemon/durable"
)

const (
	socketFile = "control.sock"
	// maxSocketPath fits a sockaddr_un on every system.
	maxSocketPath = 100
)

// Listen opens the control socket, which only the directory's owner can reach.
func (d *Dir) Listen() (net.Listener, error) {
	l := &listener{path: filepath.Join(d.Path, socketFile)}
	_ = os.Remove(l.path) // left by a daemon that was killed; the lock is ours
	if err := l.bind(); err != nil {
		return nil, fmt.Errorf("open the control socket: %w", durable.Advise(err, d.Path))
	}
	return l, nil
}

type listener struct {
	*net.UnixListener
	path string
}

// bind makes the socket in a private folder and moves it into place, so that
// it is never open to others, whatever the umask.
func (l *listener) bind() error {
	first := l.path
	if runtime.GOOS != "windows" {
		private := l.path + ".new"
		_ = os.RemoveAll(private)
		if err := os.Mkdir(private, 0o700); err != nil {
			return err
		}
		defer os.RemoveAll(private)
		first = filepath.Join(private, "s")
	}
	err := withShortPath(first, func(short string) (err error) {
		l.UnixListener, err = net.ListenUnix("unix", &net.UnixAddr{Name: short})
		return err
	})
	if err != nil {
		return err
	}
	l.SetUnlinkOnClose(false)
	if first == l.path {
		return nil
	}
	if err := cmp.Or(os.Chmod(first, 0o600), os.Rename(first, l.path)); err != nil {
		l.Close()
		return err
	}
	return nil
}

func (l *listener) Close() error {
	_ = os.Remove(l.path)
	return l.UnixListener.Close()
}

// Dial connects to the control socket of the data directory at path.
func Dial(path string) (conn net.Conn, err error) {
	socket, err := filepath.Abs(filepath.Join(path, socketFile))
	if err != nil {
		return nil, err
	}
	err = withShortPath(socket, func(short string) (err error) {
		conn, err = net.Dial("unix", short)
		return err
	})
	return conn, err
}

// withShortPath lends use another name for the absolute path, if that is too
// long for a socket's address.
func withShortPath(path string, use func(short string) error) error {
	if len(path) <= maxSocketPath {
		return use(path)
	}
	parent, name := filepath.Split(path)
	if runtime.GOOS == "linux" {
		dir, err := os.Open(parent)
		if err != nil {
			return err
		}
		defer dir.Close()
		return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), name))
	}
	temp, err := os.MkdirTemp("", "rlncd")
	if err != nil {
		return err
	}
	defer os.RemoveAll(temp)
	link := filepath.Join(temp, "d")
	if err := os.Symlink(parent, link); err != nil {
		return err
	}
	return use(filepath.Join(link, name))
}
