//go:build !linux

package mounts

import "net"

// CheckPeer cannot look at another process's mounts on this system.
func (Anchor) CheckPeer(net.Conn) (checked bool, err error) { return false, nil }

// CheckNotPrivate knows of no private folders on this system.
func CheckNotPrivate(string) error { return nil }
