//go:build !unix

package control

import (
	"net"
	"os"
)

func writeWithFile(net.Conn, byte, *os.File) (ok bool) { return false }

func readWithFile(from net.Conn, b []byte) (int, *os.File, error) {
	n, err := from.Read(b)
	return n, nil, err
}
