// Package speed holds the coding workloads that both the benchmarks and
// "rlncd bench" time.
package speed

import (
	"bytes"
	"errors"
	"math/rand/v2"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace"
)

// Workload is a step to repeat on one goroutine.
type Workload struct {
	Bytes int          // of output per step
	Step  func()       // the part to time
	Check func() error // judges what the last step put out
}

// inputs is how many different generations a workload takes in turn, so that
// no step finds its input in the first-level cache or learns its branches.
const inputs = 8

var errWrong = errors.New("the coder gave wrong output")

// generation returns a random full message and its codeword.
func generation(c *subspace.Codec, rng *coding.Rand) ([]byte, *coding.Basis) {
	msg, b := make([]byte, c.Capacity(0)), coding.NewBasis(c.R(), c.RowLen())
	rng.Fill(msg)
	c.Encode(b, 0, msg)
	return msg, b
}

func rows(count, length int) [][]byte {
	list := make([][]byte, count)
	for i := range list {
		list[i] = make([]byte, length)
	}
	return list
}

// Encode turns a message into the r rows of its codeword.
func Encode(c *subspace.Codec) Workload {
	msg, b := generation(c, coding.NewRand(1))
	return Workload{
		Bytes: len(msg),
		Step:  func() { c.Encode(b, 0, msg) },
		Check: func() error {
			got := make([]byte, len(msg))
			if found, ok := c.Decode(got, b); !ok || found != (subspace.Decoded{}) || !bytes.Equal(got, msg) {
				return errWrong
			}
			return nil
		},
	}
}

// Mix draws fresh coefficients and mixes r rows into count new ones.
func Mix(c *subspace.Codec, count int) Workload {
	rng := coding.NewRand(2)
	_, b := generation(c, rng)
	out := rows(count, c.RowLen())
	return Workload{
		Bytes: count * c.RowLen(),
		Step:  func() { b.Combine(out, rng) },
		Check: func() error {
			for _, row := range out {
				if !b.Contains(row) || bytes.Count(row, []byte{0}) == len(row) {
					return errWrong
				}
			}
			return nil
		},
	}
}

// Decode is a sink's work on a generation: it empties a basis, adds dense rows
// that lack erased true dimensions and have injected false ones, and decodes
// once. It uses DecodeExtended beyond the radius of Decode.
func Decode(c *subspace.Codec, erased, injected int) Workload {
	return decode(c, erased+injected < c.D(), func(codeword *coding.Basis, rng *coding.Rand) [][]byte {
		return channel(codeword, erased, injected, rng)
	})
}

// DecodeOwn is Decode from the codeword's own first r-d+1 rows, of which lost
// are replaced by mixtures.
func DecodeOwn(c *subspace.Codec, lost int) Workload {
	return decode(c, true, func(codeword *coding.Basis, rng *coding.Rand) [][]byte {
		b, enough := coding.NewBasis(c.R(), c.RowLen()), c.R()-c.D()+1
		for _, i := range rand.New(rng).Perm(enough)[lost:] {
			b.Add(codeword.Row(i))
		}
		return rowsOf(fill(b, codeword, enough, rng))
	})
}

func decode(c *subspace.Codec, withinRadius bool, receive func(codeword *coding.Basis, rng *coding.Rand) [][]byte) Workload {
	rng := coding.NewRand(3)
	var messages [inputs][]byte
	var received [inputs][][]byte
	for i := range inputs {
		var codeword *coding.Basis
		messages[i], codeword = generation(c, rng)
		received[i] = receive(codeword, rng)
	}
	b, dst := coding.NewBasis(c.R(), c.RowLen()), make([]byte, c.Capacity(0))
	turn, failed := 0, false
	return Workload{
		Bytes: len(dst),
		Step: func() {
			turn = (turn + 1) % inputs
			b.Reset()
			for _, row := range received[turn] {
				b.Add(row)
			}
			var ok bool
			if withinRadius {
				_, ok = c.Decode(dst, b)
			} else {
				ok = c.DecodeExtended(dst, b, 0)
			}
			failed = failed || !ok
		},
		Check: func() error {
			if failed || !bytes.Equal(dst, messages[turn]) {
				return errWrong
			}
			return nil
		},
	}
}

// channel returns independent rows, each a mix of all that reach the sink.
func channel(codeword *coding.Basis, erased, injected int, rng *coding.Rand) [][]byte {
	mixed := remix(codeword, codeword.Rank()-erased, rng)
	row := make([]byte, codeword.RowLen())
	for range injected {
		rng.Fill(row)
		mixed.Add(row)
	}
	return rowsOf(remix(mixed, mixed.Rank(), rng))
}

func rowsOf(b *coding.Basis) [][]byte {
	list := make([][]byte, b.Rank())
	for i := range list {
		list[i] = b.Row(i)
	}
	return list
}

func remix(from *coding.Basis, rank int, rng *coding.Rand) *coding.Basis {
	return fill(coding.NewBasis(from.HeadLen(), from.RowLen()), from, rank, rng)
}

// fill adds mixtures of from until to has the given rank.
func fill(to, from *coding.Basis, rank int, rng *coding.Rand) *coding.Basis {
	row := rows(1, from.RowLen())
	for to.Rank() < rank {
		from.Combine(row, rng)
		to.Add(row[0])
	}
	return to
}
