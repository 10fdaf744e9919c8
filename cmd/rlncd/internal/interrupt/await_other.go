//go:build !linux

package interrupt

// awaitSent has no way to order signals on this system, where grace must do.
func awaitSent() bool { return false }
