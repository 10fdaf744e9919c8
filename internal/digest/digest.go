// Package digest computes the SHA-256 digests that records hold. Those of one
// record are independent, so a processor that can hashes them side by side.
package digest

//go:generate go run -C _asm . -out ../asm_amd64.s -stubs ../asm_amd64.go -pkg digest

import (
	"crypto/sha256"
	"encoding/binary"
)

// Sum is a digest.
type Sum interface{ ~[sha256.Size]byte }

const headLen, maxLanes = 5, 16

// head is what is hashed ahead of a codeword's bytes.
func head(layer, length int) (h [headLen]byte) {
	h[0] = byte(layer)
	binary.BigEndian.PutUint32(h[1:], uint32(length))
	return h
}

// Of is packet.DigestOf.
func Of(layer, length int, padded []byte) (sum [sha256.Size]byte) {
	first := head(layer, length)
	h := sha256.New()
	h.Write(first[:])
	h.Write(padded)
	h.Sum(sum[:0])
	return sum
}

// AppendFull appends Of(0, len(g), g) for each g of generations, which must be
// equally long. Given room, it does not allocate.
func AppendFull[S Sum](sums []S, generations [][]byte) []S {
	for _, g := range generations {
		if len(g) != len(generations[0]) {
			panic("digest: generations differ in length")
		}
	}
	for len(generations) > 0 {
		var group [maxLanes][sha256.Size]byte
		count := sideBySide(&group, generations)
		if g := generations[0]; count == 0 {
			group[0], count = Of(0, len(g), g), 1
		}
		for _, sum := range group[:count] {
			sums = append(sums, sum)
		}
		generations = generations[count:]
	}
	return sums
}
