//go:build purego || !amd64

package digest

import "crypto/sha256"

func sideBySide(*[maxLanes][sha256.Size]byte, [][]byte) (count int) { return 0 }
