//go:build !unix

package snapshot

import "io/fs"

func takesRoom(fs.FileInfo) bool { return true }
