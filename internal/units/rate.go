package units

import (
	"fmt"
	"math"
	"strings"
)

// Rate is a data rate in bits per second.
type Rate int64

// Multiples of a bit per second.
const (
	Kbit Rate = 1e3
	Mbit Rate = 1e6
	Gbit Rate = 1e9

	maxRate = 1000 * Gbit
)

var ratePrefixes = map[string]Rate{"": 1, "k": Kbit, "m": Mbit, "g": Gbit}

// Mbit returns the rate in Mbit/s.
func (r Rate) Mbit() float64 { return float64(r) / float64(Mbit) }

func (r Rate) String() string {
	return exact(int64(r), scale{"gbit", 1e9}, scale{"mbit", 1e6}, scale{"kbit", 1e3}, scale{"bit", 1})
}

// MarshalText implements encoding.TextMarshaler.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads 20mbit, 20 Mbit/s, 20Mbps or 2.5 MB/s.
func (r *Rate) UnmarshalText(text []byte) error {
	n, unit, err := split(string(text), "20mbit")
	if err != nil {
		return err
	}
	if unit == "" && n != 0 {
		return fmt.Errorf("%s has no unit: write %[1]smbit, %[1]skbit or %[1]sgbit", decimal(n))
	}
	worth, ok := rateUnit(unit)
	if !ok {
		return fmt.Errorf("%q is not a clear unit of rate: write %smbit for megabits, or %[2]sMB/s for megabytes, per second", unit, decimal(n))
	}
	bits := math.Round(n * float64(worth))
	if bits > float64(maxRate) || bits == 0 && n != 0 {
		return fmt.Errorf("%q is not between 1bit and %v", text, maxRate)
	}
	*r = Rate(bits)
	return nil
}

func rateUnit(unit string) (Rate, bool) {
	if prefix, ok := strings.CutSuffix(unit, "B/s"); ok {
		worth, ok := ratePrefixes[strings.ToLower(prefix)]
		return 8 * worth, ok
	}
	if strings.HasSuffix(unit, "Bps") || strings.HasSuffix(unit, "B/S") {
		return 0, false // people mean bits or bytes by these
	}
	for _, suffix := range []string{"bit", "bits", "bit/s", "bits/s", "bit/sec", "bits/sec", "bps", "b/s"} {
		if prefix, ok := strings.CutSuffix(strings.ToLower(unit), suffix); ok {
			worth, ok := ratePrefixes[prefix]
			return worth, ok
		}
	}
	return 1, unit == ""
}
