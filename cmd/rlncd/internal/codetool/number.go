package codetool

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strings"
	"text/tabwriter"
)

// number is an exact integer, or nil for one that was not computed. JSON holds
// it as a decimal string, since most readers round long JSON numbers.
type number struct{ x *big.Int }

func numbers(xs []*big.Int) []number {
	out := make([]number, len(xs))
	for i, x := range xs {
		out[i] = number{x}
	}
	return out
}

// tabulate returns f(0), .., f(last).
func tabulate(last int, f func(int) *big.Int) []number {
	out := make([]number, last+1)
	for i := range out {
		out[i] = number{f(i)}
	}
	return out
}

func (n number) MarshalJSON() ([]byte, error) {
	if n.x == nil {
		return []byte("null"), nil
	}
	return json.Marshal(n.x.String())
}

// exactBits is the length of the longest number that a table prints in full.
const exactBits = 100

// String abbreviates a long number to its leading digits.
func (n number) String() string {
	if n.x == nil {
		return "-"
	}
	if n.x.BitLen() <= exactBits {
		return n.x.String()
	}
	exponent, fraction := math.Modf(log2(n.x) * math.Log10(2))
	mantissa := math.Round(math.Pow(10, fraction)*1e4) / 1e4
	if mantissa >= 10 {
		mantissa, exponent = 1, exponent+1
	}
	return fmt.Sprintf("~%.4fe+%.0f", float64(n.x.Sign())*mantissa, exponent)
}

// log2 returns the logarithm of |x|.
func log2(x *big.Int) float64 {
	var mantissa big.Float
	exponent := new(big.Float).SetPrec(64).SetInt(x).MantExp(&mantissa)
	m, _ := mantissa.Float64()
	return float64(exponent) + math.Log2(math.Abs(m))
}

// page is text in which tabs align columns, table by table.
type page struct {
	text    strings.Builder
	columns *tabwriter.Writer
}

func newPage() *page {
	p := new(page)
	p.columns = tabwriter.NewWriter(&p.text, 0, 0, 2, ' ', 0)
	return p
}

// line ends a row. The tabwriter fails only if its strings.Builder does: never.
func (p *page) line(format string, args ...any) {
	fmt.Fprintf(p.columns, format+"\n", args...)
}

func (p *page) String() string {
	p.columns.Flush()
	return p.text.String()
}

// cells joins numbers into the columns of a row.
func cells(row []number) string {
	texts := make([]string, len(row))
	for i, n := range row {
		texts[i] = n.String()
	}
	return strings.Join(texts, "\t")
}
