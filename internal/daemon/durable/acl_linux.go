package durable

import (
	"bytes"

	"golang.org/x/sys/unix"
)

// sameACL compares the attributes that a folder passes on to new files.
func sameACL(one, other string) bool {
	for _, name := range []string{"system.posix_acl_default", "system.nfs4_acl", "security.selinux"} {
		if !bytes.Equal(attribute(one, name), attribute(other, name)) {
			return false
		}
	}
	return true
}

// attribute returns nothing if path has none of that name.
func attribute(path, name string) []byte {
	size, _ := unix.Getxattr(path, name, nil)
	if size <= 0 {
		return nil
	}
	value := make([]byte, size)
	size, _ = unix.Getxattr(path, name, value)
	return value[:max(0, size)]
}
