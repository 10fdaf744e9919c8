//go:build !linux

package durable

import "os"

func startWriteback(*os.File, int64, int64) {}

func dropCache(*os.File, int64, int64) {}

func writeParts(f *os.File, parts [][]byte, offset int64) (end int64, err error) {
	return writeEach(f, parts, offset, 0)
}
