// Package compare holds the benchmarks that put rlncd beside a libp2p QUIC
// stream, gossipsub, kcp-go and klauspost/reedsolomon, and those that need the
// same emulated paths. Run them with -benchtime 1x on an idle machine.
package compare
