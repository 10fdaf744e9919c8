package recovery

import (
	"github.com/rlncd/rlncd/internal/digest"
	"github.com/rlncd/rlncd/packet"
)

// Ripe tells that the generation is of full length, and has just got the fewest rows
// that decode. Such generations can be verified together.
func (g *Generation) Ripe() bool {
	return g.state == Collecting && g.Rank() == g.record.Code.Enough && g.Decodable() && g.unpadded()
}

// VerifyTogether returns, by slot, the bytes of some Ripe generations of r. Their digests
// are computed side by side. One that does not match gets nil, and is left for Decode.
// The others must go to AcceptClean.
func (r *Record) VerifyTogether(ripe []*Generation) (verified [packet.MaxGenerations]*Buffer) {
	c := r.Node.codes.Activate(r.Code)
	slots, decoded := make([]int, 0, len(verified)), make([][]byte, 0, len(verified))
	for _, g := range ripe {
		data := NewBuffer(c.Full)
		if got, ok := c.Decode(data.Bytes, g.rows.Basis); ok && got.Layer == 0 {
			verified[g.slot], slots, decoded = data, append(slots, g.slot), append(decoded, data.Bytes)
		} else {
			data.Release()
		}
	}
	for i, sum := range digest.AppendFull(make([]packet.Digest, 0, len(verified)), decoded) {
		if slot := slots[i]; sum != r.Digests[slot] {
			verified[slot].Release()
			verified[slot] = nil
		}
	}
	return verified
}

// AcceptClean is Decode for a generation whose bytes VerifyTogether has returned.
func (g *Generation) AcceptClean(data *Buffer, p Purpose) Result {
	g.tried = g.rows.rank()
	return g.accept(data, Clean, p)
}
