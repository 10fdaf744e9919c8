//go:build !unix

package durable

// Writable cannot tell on this system whether files can be made in a folder.
func Writable(string) error { return nil }

// Reaches cannot tell on this system whether a rename leads from one folder into another.
func Reaches(string, string) bool { return false }

// InheritAlike cannot tell on this system what a folder passes on to its files.
func InheritAlike(string, string) bool { return false }
