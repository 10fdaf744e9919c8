package topology

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/rlncd/rlncd/internal/units"
)

const (
	// fraction is the unit of a loss from 0 to 1.
	fraction = "fraction"
	// maxDelay is the most that a scenario takes.
	maxDelay = 10 * units.Second
	// maxFileRate keeps the sum of maxFileEdges parallel rates within a Rate.
	maxFileRate = 40_000 * units.Gbit
)

// Units are the units of rate, time and loss for bare numbers.
type Units struct {
	rate, time, loss string
	// inOrder holds them as they were given, for the columns of a list without a header.
	inOrder []string
}

// UnmarshalText reads up to one unit of each kind, as in mbit,ms,% or kbit,fraction.
func (u *Units) UnmarshalText(text []byte) error {
	for word := range strings.SplitSeq(string(text), ",") {
		word = strings.TrimSpace(word)
		if u.inOrder = append(u.inOrder, word); !u.add(word) {
			return fmt.Errorf("%q is no unit of rate (such as mbit), time (such as ms) or loss (%% or %s)", word, fraction)
		}
	}
	return nil
}

// add reports whether word is a unit, and then stores it under its kind.
func (u *Units) add(word string) bool {
	switch lower := strings.ToLower(word); {
	case word == "" || strings.ContainsAny(word, "0123456789."):
		return false
	case lower == "%" || lower == "percent" || lower == "pct":
		u.loss = "%"
	case lower == fraction:
		u.loss = fraction
	case new(units.Rate).UnmarshalText([]byte("1"+word)) == nil:
		u.rate = word
	case new(units.Duration).UnmarshalText([]byte("1"+word)) == nil:
		u.time = word
	default:
		return false
	}
	return true
}

// number reads a finite number, which may have an exponent.
func number(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// withUnit puts the first of the candidates that is not empty after a bare number.
func withUnit(text string, candidates ...string) (string, error) {
	x, bare := number(text)
	switch unit := cmp.Or(candidates...); {
	case !bare:
		return text, nil
	case x == 0:
		return "0", nil
	case unit == "":
		return "", fmt.Errorf("%.30s %w", text, ErrNoUnit)
	default:
		return strconv.FormatFloat(x, 'f', -1, 64) + unit, nil
	}
}

// ratePrefixes are those of Shadow, which also spells them out and counts in powers of 1024.
var ratePrefixes = map[string]float64{
	"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "kilo": 1e3, "mega": 1e6, "giga": 1e9, "tera": 1e12,
	"ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40, "kibi": 1 << 10, "mebi": 1 << 20, "gibi": 1 << 30, "tebi": 1 << 40,
}

// prefixedRate matches 81920 Kibit, 10 megabits, 1.6 Tbps, and 100G as ports are named.
var prefixedRate = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^([\d.]+) *(?:([A-Za-z]+?)(?:(?i:bits?(?:/s)?)|bps|b/s)|([KMGT]))$`)
})

func parseRate(text string, unit ...string) (optional[units.Rate], error) {
	text, err := withUnit(text, unit...)
	if err != nil {
		return optional[units.Rate]{}, err
	}
	if m := prefixedRate().FindStringSubmatch(text); m != nil {
		x, _ := number(m[1])
		if bits := x * ratePrefixes[strings.ToLower(m[2]+m[3])]; bits >= 1 {
			return known(units.Rate(math.Round(min(bits, float64(maxFileRate))))), nil
		}
	}
	var rate units.Rate
	err = rate.UnmarshalText([]byte(text))
	return known(rate), err
}

func parseTime(text string, unit ...string) (optional[units.Duration], error) {
	text, err := withUnit(text, unit...)
	var d units.Duration
	if err == nil {
		err = d.UnmarshalText([]byte(text))
	}
	if err == nil && d > maxDelay {
		err = fmt.Errorf("%v is more than the limit of %v", d, maxDelay)
	}
	return known(d), err
}

func parseLoss(text string, unit ...string) (optional[float64], error) {
	if x, bare := number(text); bare && cmp.Or(unit...) == fraction {
		if x < 0 || x > 1 {
			return optional[float64]{}, fmt.Errorf("%g is not between 0 and 1", x)
		}
		return known(x), nil
	}
	text, err := withUnit(text, unit...)
	var p units.Percent
	if err == nil {
		err = p.UnmarshalText([]byte(text))
	}
	return known(float64(p)), err
}

// parseQuality returns the loss of a link that delivers the given fraction.
func parseQuality(text string) (optional[float64], error) {
	quality, err := parseLoss(text, fraction)
	return known(1 - quality.value), err
}

// parseETX returns the loss each way. ETX = 1 / (forward quality × backward
// quality), and the two are taken as equal.
func parseETX(text string) (optional[float64], error) {
	etx, ok := number(text)
	if !ok || etx <= 0 {
		return optional[float64]{}, fmt.Errorf("%.30q is not a number above 0", text)
	}
	return known(1 - 1/math.Sqrt(max(etx, 1))), nil
}
