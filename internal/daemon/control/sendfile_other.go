//go:build !linux

package control

import "io"

func uploadFile(*conn, io.Reader, int64) error { return nil }
