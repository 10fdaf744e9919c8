// Package compare holds benchmarks that put rlncd beside a libp2p QUIC stream
// and kcp-go, on the same emulated links. Run them with -benchtime 1x.
package compare
