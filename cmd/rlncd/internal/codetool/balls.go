package codetool

import (
	"fmt"
	"math/big"

	"github.com/rlncd/rlncd/internal/work"
)

// Limited lists the parts of a report that the work limit left out.
type Limited struct {
	Keys    []string `json:"limited"`
	reasons []error
}

// note records that err, if there is one, kept key out of the report.
func (l *Limited) note(key string, err error) {
	if err != nil {
		l.Keys, l.reasons = append(l.Keys, key), append(l.reasons, fmt.Errorf("%s: %w", key, err))
	}
}

// Omissions says why each part is missing.
func (l *Limited) Omissions() []error { return l.reasons }

func unlimited() Limited { return Limited{Keys: []string{}} }

// Balls gives the sizes of spheres, balls and their intersections.
type Balls struct {
	Params
	Grassmannian number       `json:"grassmannian"`
	NC           []number     `json:"nc"`
	VC           []number     `json:"vc"`
	JC           [][][]number `json:"jc"`
	IC           [][][]number `json:"ic"`
	Eberlein     [][]number   `json:"eberlein"`
	Limited
}

// NewBalls computes the report, without the tables that are over the limit.
func NewBalls(p Params, limit float64) (*Balls, error) {
	size := float64(p.diameter() + 1)
	s, err := p.scheme(2*size, limit)
	if err != nil {
		return nil, err
	}
	last, volume := s.Diameter(), new(big.Int)
	b := &Balls{Params: p, Grassmannian: number{s.Size()}, NC: tabulate(last, s.NC), Limited: unlimited()}
	b.VC = tabulate(last, func(t int) *big.Int { return new(big.Int).Set(volume.Add(volume, b.NC[t].x)) })

	// Each table has about size³ terms to allocate, compute and print.
	if err := work.Check(size*size*size*(2000+6*p.bits()+p.numberCost()), limit); err != nil {
		for _, key := range []string{"jc", "ic", "eberlein"} {
			b.note(key, err)
		}
		return b, nil
	}
	for u, plane := range s.JCTable() {
		b.Eberlein = append(b.Eberlein, tabulate(last, func(i int) *big.Int { return s.Eberlein(u, i) }))
		b.JC = append(b.JC, nil)
		for _, row := range plane {
			b.JC[u] = append(b.JC[u], numbers(row))
		}
	}
	b.IC = accumulate(b.JC)
	return b, nil
}

// accumulate sums spheres into balls along the first two indices.
func accumulate(jc [][][]number) [][][]number {
	ic := make([][][]number, len(jc))
	for u, plane := range jc {
		along := tabulate(len(jc)-1, func(int) *big.Int { return new(big.Int) })
		for v, row := range plane {
			ic[u] = append(ic[u], tabulate(len(jc)-1, func(d int) *big.Int {
				sum := new(big.Int).Set(along[d].x.Add(along[d].x, row[d].x))
				if u > 0 {
					sum.Add(sum, ic[u-1][v][d].x)
				}
				return sum
			}))
		}
	}
	return ic
}

func (b *Balls) String() string {
	p := newPage()
	p.line("%v has %v subspaces\n", b.Params, b.Grassmannian)
	p.line("radius\tsphere N_C\tball V_C")
	for d := range b.NC {
		p.line("%d\t%v\t%v", d, b.NC[d], b.VC[d])
	}
	if b.JC == nil {
		return p.String()
	}
	heads := cells(tabulate(len(b.NC)-1, func(i int) *big.Int { return big.NewInt(int64(i)) }))
	p.line("\nq-Eberlein polynomials E_j(i)\n\nj \\ i\t%s", heads)
	for j, row := range b.Eberlein {
		p.line("%d\t%s", j, cells(row))
	}
	pairs := func(title string, table [][][]number) {
		p.line("\n%s of radii u <= s, centres d apart\n\nu,s \\ d\t%s", title, heads)
		for u, plane := range table {
			for v := u; v < len(plane); v++ {
				p.line("%d,%d\t%s", u, v, cells(plane[v]))
			}
		}
	}
	pairs("J_C(u,s,d): subspaces on both spheres", b.JC)
	pairs("I_C(u,s,d): subspaces in both balls", b.IC)
	return p.String()
}
