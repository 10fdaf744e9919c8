//go:build unix && !linux

package durable

// sameACL cannot read this system's ACLs, and takes them to be absent.
func sameACL(string, string) bool { return true }
