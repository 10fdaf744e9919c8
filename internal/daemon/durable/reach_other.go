//go:build !unix

package durable

// Reaches cannot tell on this system whether a rename leads from one folder into another.
func Reaches(string, string) (bool, error) { return false, nil }
