package codetool

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
)

func lineOf(word subspace.Codeword) wordLine {
	return wordLine{Index: word.Index.String(), Layer: &word.Layer, Rows: word.Space.Rows()}
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// List writes the words from an index on: all of them, or at most count if
// that is not nil. It refuses a list that is over the limit before writing any.
func (c *Code) List(out io.Writer, from, count *big.Int) error {
	if _, err := c.code.Encode(from); err != nil {
		return err
	}
	left := new(big.Int).Sub(c.code.Size(), from)
	if count != nil && count.Cmp(left) < 0 {
		left = count
	}
	if err := work.Check(c.setUpCost()+work.Float(left)*c.wordCost(), c.limit); err != nil {
		return fmt.Errorf("a list of %v codewords %w", number{left}, err)
	}
	lines, end, one := newLineWriter(out), new(big.Int).Add(from, left), big.NewInt(1)
	for index := new(big.Int).Set(from); index.Cmp(end) < 0; index.Add(index, one) {
		word, err := c.code.Encode(index)
		if err != nil {
			return err
		}
		if err := lines.write(lineOf(word)); err != nil {
			return err
		}
	}
	return lines.Flush()
}

// Encode answers each line of in, an index, with that word after the channel.
func (c *Code) Encode(out io.Writer, in io.Reader, channel subspace.Channel, seed uint64) error {
	if err := c.checkChannel(channel); err != nil {
		return err
	}
	rng := seeded(seed)
	return answerLines(out, in, func(line []byte) (wordLine, error) {
		index, err := parseIndexLine(line)
		if err != nil {
			return wordLine{}, err
		}
		word, err := c.code.Encode(index)
		if err != nil {
			return wordLine{}, err
		}
		if word.Space, err = channel.Transmit(rng, word.Space); err != nil {
			return wordLine{}, err
		}
		return lineOf(word), nil
	})
}

// checkChannel tries the channel on word 0.
func (c *Code) checkChannel(channel subspace.Channel) error {
	word, err := c.code.Encode(new(big.Int))
	if err == nil {
		_, err = channel.Transmit(seeded(0), word.Space)
	}
	return err
}

// ParseVariant reads the name of a decoder.
func ParseVariant(name string) (subspace.Variant, error) {
	switch name {
	case "full":
		return subspace.Full, nil
	case "bounded":
		return subspace.Bounded, nil
	case "ties":
		return subspace.Ties, nil
	}
	return 0, fmt.Errorf("there is no decoder %q: want full, bounded or ties", name)
}

// Decode answers each line of in, some rows, with the decoder's word or failure.
func (c *Code) Decode(out io.Writer, in io.Reader, variant subspace.Variant, showDistance bool) error {
	return answerLines(out, in, func(line []byte) (wordLine, error) {
		received, err := parseSpace(c.Params, line)
		if err != nil {
			return wordLine{}, err
		}
		decision, err := c.code.Decode(received, variant)
		if errors.Is(err, subspace.ErrUndecodable) {
			return wordLine{OK: new(false)}, nil
		} else if err != nil {
			return wordLine{}, err
		}
		answer := lineOf(decision.Codeword)
		answer.OK = new(true)
		if showDistance {
			answer.Distance = &decision.Distance
		}
		return answer, nil
	})
}

// answerLines writes each answer before it reads on, so a program can hold a
// dialogue through two pipes, and a bad line loses no earlier answer.
func answerLines(out io.Writer, in io.Reader, answer func(line []byte) (wordLine, error)) error {
	lines := newLineWriter(out)
	return eachLine(in, func(line []byte) error {
		reply, err := answer(line)
		if err != nil {
			return err
		}
		if err := lines.write(reply); err != nil {
			return err
		}
		return lines.Flush()
	})
}
