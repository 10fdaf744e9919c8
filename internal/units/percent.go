package units

import (
	"fmt"
	"math"
)

// percentSteps is the resolution of a Percent, which keeps its text short and exact.
const percentSteps = 1e9

// Percent is a probability from 0 to 1. Its text needs the percent sign,
// because tools disagree on whether a loss of 0.5 is half or one in 200.
type Percent float64

func (p Percent) String() string {
	return decimal(math.Round(float64(p)*percentSteps)/(percentSteps/100)) + "%"
}

// MarshalText implements encoding.TextMarshaler.
func (p Percent) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads 10% or 10 %.
func (p *Percent) UnmarshalText(text []byte) error {
	n, unit, err := split(string(text), "10%")
	switch {
	case err != nil:
		return err
	case unit == "" && n > 1:
		return fmt.Errorf("%s is ambiguous: write %[1]s%%", decimal(n))
	case unit == "" && n > 0:
		return fmt.Errorf("%s is ambiguous: write %v or %[1]s%%", decimal(n), Percent(n))
	case unit != "" && unit != "%":
		return fmt.Errorf("cannot read %q: write a percentage, such as 10%%", text)
	case n > 100:
		return fmt.Errorf("%q is more than 100%%", text)
	}
	*p = Percent(math.Round(n*(percentSteps/100)) / percentSteps)
	return nil
}

// Share is a part of a whole, from 0 to 1, written as 25% or as 0.25.
type Share float64

func (s Share) String() string { return Percent(s).String() }

// MarshalText implements encoding.TextMarshaler.
func (s Share) MarshalText() ([]byte, error) { return Percent(s).MarshalText() }

// UnmarshalText reads 25% or 0.25.
func (s *Share) UnmarshalText(text []byte) error {
	if n, unit, err := split(string(text), "25%"); err == nil && unit == "" && n <= 1 {
		*s = Share(math.Round(n*percentSteps) / percentSteps)
		return nil
	}
	return (*Percent)(s).UnmarshalText(text)
}
