package mounts

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// CheckPeer is Check for the process at the other end of a Unix socket, and
// needs no help from it. It can look only at a process that it may trace.
func (a Anchor) CheckPeer(conn net.Conn) (checked bool, err error) {
	pid := peerProcess(conn)
	if pid == 0 {
		return false, nil
	}
	root, err := os.OpenFile(fmt.Sprintf("/proc/%d/root", pid), unix.O_PATH, 0)
	if err != nil {
		return false, nil
	}
	defer root.Close()
	// Absolute links on the way must start from that root, too.
	fd, err := unix.Openat2(int(root.Fd()), string(a.Path), &unix.OpenHow{Flags: unix.O_PATH | unix.O_CLOEXEC, Resolve: unix.RESOLVE_IN_ROOT})
	if err != nil {
		return errors.Is(err, unix.ENOENT), a.compare(ID{}, err)
	}
	folder := os.NewFile(uintptr(fd), string(a.Path))
	defer folder.Close()
	return true, a.compare(idIn(folder.Stat()))
}

// peerProcess returns 0 if the process is unknown, or outside our PID namespace.
func peerProcess(conn net.Conn) (pid int32) {
	socket, ok := conn.(*net.UnixConn)
	if !ok {
		return 0
	}
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			if peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED); err == nil {
				pid = peer.Pid
			}
		})
	}
	return pid
}

// CheckNotPrivate refuses an absolute path within systemd's PrivateTmp. It
// serves where there is no other process to compare with.
func CheckNotPrivate(path string) error {
	anchor, _ := AnchorOf(path)
	folder, err := os.OpenFile(string(anchor.Path), unix.O_PATH, 0)
	if err != nil {
		return nil // the first write there reports it
	}
	defer folder.Close()
	fdinfo, _ := os.ReadFile(fmt.Sprintf("/proc/self/fdinfo/%d", folder.Fd()))
	mountinfo, _ := os.ReadFile("/proc/self/mountinfo")
	if !isPrivate(string(fdinfo), string(mountinfo)) {
		return nil
	}
	return fmt.Errorf("%w at %s, which systemd hides from others and deletes when the service stops (PrivateTmp): choose another folder", ErrOtherFolder, path)
}

// isPrivate looks up a descriptor's mount. A line of mountinfo begins with the
// mount's ID, and its fourth field is the folder that was bound there.
func isPrivate(fdinfo, mountinfo string) bool {
	_, rest, _ := strings.Cut(fdinfo, "mnt_id:")
	id, _, _ := strings.Cut(rest, "\n")
	for line := range strings.Lines(mountinfo) {
		if fields := strings.Fields(line); len(fields) > 3 && fields[0] == strings.TrimSpace(id) {
			return strings.Contains(fields[3], "/systemd-private-")
		}
	}
	return false
}
