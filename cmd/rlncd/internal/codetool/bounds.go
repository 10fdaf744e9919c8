package codetool

import (
	"math/big"
	"slices"

	"github.com/rlncd/rlncd/subspace/bounds"
)

// Bounds gives every bound on the size of the smallest covering code.
type Bounds struct {
	Params
	Rho   int `json:"rho"`
	Lower struct {
		SphereCovering number `json:"sphere_covering"`
		Union          number `json:"union"`
		IntegerProgram number `json:"integer_program"`
		LinearProgram  number `json:"linear_program"`
		Excess         number `json:"excess"`
	} `json:"lower"`
	Upper struct {
		ShortenN        number `json:"shorten_n"`
		ShortenR        number `json:"shorten_r"`
		Combinatorial   number `json:"combinatorial"`
		JSL             number `json:"jsl"`
		Greedy          number `json:"greedy"`
		PermutedLifting number `json:"permuted_lifting"`
	} `json:"upper"`
	Detail struct {
		IntegerProgramByDelta []number    `json:"integer_program_by_delta"`
		LinearProgramExact    *big.Rat    `json:"linear_program_exact"`
		ExcessExact           *big.Rat    `json:"excess_exact"`
		ExcessEpsilon         number      `json:"excess_epsilon"`
		ExcessDelta           number      `json:"excess_delta"`
		GreedyK0              number      `json:"greedy_k0"`
		BC                    [][2]number `json:"bc"`
	} `json:"detail"`
	AsymptoticRate *big.Rat `json:"asymptotic_rate"`
	Limited
}

// NewBounds computes the report. Each bound gets the whole limit.
func NewBounds(p Params, rho int, limit float64) (*Bounds, error) {
	s, err := p.scheme(12, limit)
	if err != nil {
		return nil, err
	}
	c, err := s.Covering(rho)
	if err != nil {
		return nil, err
	}
	b := &Bounds{Params: p, Rho: rho, Limited: unlimited()}
	n := int64(p.N)
	if b.AsymptoticRate, err = bounds.AsymptoticRate(big.NewRat(int64(p.R), n), big.NewRat(int64(rho), n)); err != nil {
		return nil, err
	}
	b.findLower(c, limit)
	b.findUpper(c, limit)
	if union := b.Lower.Union.x; union != nil {
		b.sampleUnion(s, union)
	}
	return b, nil
}

func (b *Bounds) try(key string, bound func(limit float64) (*big.Int, error), limit float64) number {
	x, err := bound(limit)
	b.note(key, err)
	return number{x}
}

func (b *Bounds) findLower(c *bounds.Covering, limit float64) {
	lower, detail := &b.Lower, &b.Detail
	lower.SphereCovering = number{c.SphereCovering()}
	lower.Union = b.try("union", c.Union, limit)

	x, byDelta, err := c.IntegerProgram(limit)
	b.note("integer_program", err)
	lower.IntegerProgram, detail.IntegerProgramByDelta = number{x}, numbers(byDelta)

	lower.LinearProgram.x, detail.LinearProgramExact, err = c.LinearProgram(limit)
	b.note("linear_program", err)

	e := c.Excess()
	lower.Excess, detail.ExcessExact = number{e.Bound}, e.Exact
	detail.ExcessEpsilon, detail.ExcessDelta = number{e.Epsilon}, number{e.Delta}
}

func (b *Bounds) findUpper(c *bounds.Covering, limit float64) {
	upper := &b.Upper
	upper.ShortenN, upper.ShortenR = number{c.ShortenN()}, number{c.ShortenR()}
	upper.Combinatorial = b.try("combinatorial", c.Combinatorial, limit)
	upper.JSL = b.try("jsl", c.JSL, limit)
	upper.Greedy, b.Detail.GreedyK0 = b.try("greedy", c.Greedy, limit), number{c.GreedyStart()}
	upper.PermutedLifting = number{c.PermutedLifting()}
}

// sampleUnion gives B_C for the fewest balls, for one more than can be at the
// greatest distance from each other, for the union bound, and for all.
func (b *Bounds) sampleUnion(s *bounds.Scheme, union *big.Int) {
	crowded := s.ACUpper(s.Diameter())
	crowded.Add(crowded, big.NewInt(1))
	counts := []*big.Int{big.NewInt(1), big.NewInt(2), big.NewInt(3), crowded, union, s.Size()}
	slices.SortFunc(counts, (*big.Int).Cmp)
	for _, k := range slices.CompactFunc(counts, func(x, y *big.Int) bool { return x.Cmp(y) == 0 }) {
		b.Detail.BC = append(b.Detail.BC, [2]number{{k}, {s.BC(k, b.Rho)}})
	}
}

type namedBound struct {
	name, source string
	value        number
}

func (b *Bounds) String() string {
	p := newPage()
	p.line("The smallest code in %v with covering radius %d\n", b.Params, b.Rho)
	least := p.bestOf("lower bound", +1, []namedBound{
		{"sphere covering", "Lemma 7", b.Lower.SphereCovering},
		{"union of balls", "Lemma 7", b.Lower.Union},
		{"integer program", "Proposition 5", b.Lower.IntegerProgram},
		{"linear program", "Proposition 6", b.Lower.LinearProgram},
		{"excess", "Proposition 7", b.Lower.Excess},
	})
	most := p.bestOf("upper bound", -1, []namedBound{
		{"shortening n", "Lemma 8", b.Upper.ShortenN},
		{"shortening r", "Lemma 8", b.Upper.ShortenR},
		{"combinatorial", "Proposition 8", b.Upper.Combinatorial},
		{"JSL", "Proposition 9", b.Upper.JSL},
		{"greedy", "Proposition 10", b.Upper.Greedy},
		{"permuted liftings", "Proposition 12", b.Upper.PermutedLifting},
	})
	rate, _ := b.AsymptoticRate.Float64()
	p.line("%v <= K_C <= %v", least, most)
	p.line("Asymptotic rate at this r/n and rho/n (Proposition 11): %s = %.4f", b.AsymptoticRate.RatString(), rate)
	return p.String()
}

// bestOf prints a table and returns its greatest value for +1, its least for -1.
func (p *page) bestOf(title string, better int, rows []namedBound) number {
	p.line("%s\tfrom\twords", title)
	best := rows[0].value
	for _, row := range rows {
		if row.value.x == nil {
			p.line("%s\t%s\tover the work limit", row.name, row.source)
			continue
		}
		p.line("%s\t%s\t%v", row.name, row.source, row.value)
		if row.value.x.Cmp(best.x) == better {
			best = row.value
		}
	}
	p.line("")
	return best
}
