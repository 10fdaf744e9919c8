package codetool

import (
	"errors"
	"fmt"
	"io"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/cover"
)

// Cover describes a code, built or given, and its measured covering radius.
type Cover struct {
	Params
	Method   string   `json:"method"`
	Rho      *int     `json:"rho"` // what was asked for; nil for a given code
	Size     int      `json:"size"`
	Radius   *int     `json:"radius"`
	Farthest matrix   `json:"farthest"`
	Words    []matrix `json:"words"`
	Limited
}

// BuildCover builds a code with covering radius rho or less.
func BuildCover(p Params, rho int, method string, limit float64) ([]subspace.Space, error) {
	if _, err := subspace.NewGrassmannian(p.Q, p.N, p.R); err != nil {
		return nil, err
	}
	code, err := buildCover(p, rho, method, limit)
	if errors.Is(err, work.ErrLimit) {
		return nil, fmt.Errorf("covering %v %w", p, err)
	}
	return code, err
}

func buildCover(p Params, rho int, method string, limit float64) ([]subspace.Space, error) {
	extend := func(step func([]subspace.Space) ([]subspace.Space, error), n, r int) ([]subspace.Space, error) {
		if rho < 1 || rho > p.diameter() {
			return nil, fmt.Errorf("rho = %d is out of range: %s needs 1 to min(r, n-r) = %d", rho, method, p.diameter())
		}
		smaller, err := cover.Greedy(p.Q, n, r, rho-1, limit)
		if err != nil {
			return nil, err
		}
		return step(smaller)
	}
	switch method {
	case "greedy":
		return cover.Greedy(p.Q, p.N, p.R, rho, limit)
	case "extend-n":
		return extend(cover.ExtendN, p.N-1, p.R)
	case "extend-r":
		return extend(cover.ExtendR, p.N, p.R-1)
	case "permuted":
		matrices, err := cover.RankCovering(p.Q, p.N, p.R, rho, limit)
		if err != nil {
			return nil, err
		}
		return cover.PermutedLiftings(p.Q, matrices, limit)
	}
	return nil, fmt.Errorf("there is no method %q: want greedy, extend-n, extend-r or permuted", method)
}

// ReadCode reads a word from each line, and keeps equal words once.
func ReadCode(p Params, in io.Reader) ([]subspace.Space, error) {
	if _, err := subspace.NewGrassmannian(p.Q, p.N, p.R); err != nil {
		return nil, err
	}
	var code []subspace.Space
	seen := map[string]bool{}
	err := eachLine(in, func(line []byte) error {
		word, err := parseSpace(p, line)
		if err != nil {
			return err
		}
		if word.Dim() != p.R {
			return fmt.Errorf("the rows span %d dimensions, want r = %d", word.Dim(), p.R)
		}
		if name := word.String(); !seen[name] {
			seen[name], code = true, append(code, word)
		}
		return nil
	})
	return code, err
}

// WriteCode writes a line for each word, in the form that ReadCode takes.
func WriteCode(out io.Writer, code []subspace.Space) error {
	lines := newLineWriter(out)
	for _, word := range code {
		if err := lines.write(wordLine{Rows: word.Rows()}); err != nil {
			return err
		}
	}
	return lines.Flush()
}

// NewCover measures code. If it was built for a radius rho, a measurement over
// the limit is only left out.
func NewCover(p Params, code []subspace.Space, method string, rho *int, limit float64) (*Cover, error) {
	c := &Cover{Params: p, Method: method, Rho: rho, Size: len(code), Limited: unlimited()}
	for _, word := range code {
		c.Words = append(c.Words, word.Rows())
	}
	switch radius, farthest, err := cover.Radius(code, limit); {
	case err == nil:
		c.Radius, c.Farthest = &radius, farthest.Rows()
	case rho != nil && errors.Is(err, work.ErrLimit):
		c.note("radius", err)
	default:
		return nil, fmt.Errorf("covering radius: %w", err)
	}
	return c, nil
}

func (c *Cover) String() string {
	p := newPage()
	if c.Rho == nil {
		p.line("The given code in %v\n", c.Params)
	} else {
		p.line("A code in %v built for radius %d, method %s\n", c.Params, *c.Rho, c.Method)
	}
	p.line("words\t%d", c.Size)
	if c.Radius == nil {
		p.line("covering radius\tnot measured: over the work limit")
	} else {
		p.line("covering radius\t%d, measured on every subspace", *c.Radius)
		p.line("a farthest subspace\t%s", c.Farthest.append(nil))
	}
	return p.String()
}
