package units

import (
	"fmt"
	"math"
	"strings"
)

// Size is a number of bytes.
type Size int64

// Multiples of a byte.
const (
	KiB Size = 1 << 10
	MiB Size = 1 << 20
	GiB Size = 1 << 30
	TiB Size = 1 << 40

	maxSize = 1024 * TiB
)

var sizeUnits = map[string]Size{
	"": 1, "b": 1, "byte": 1, "bytes": 1,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
	"kib": KiB, "mib": MiB, "gib": GiB, "tib": TiB,
}

func (s Size) String() string {
	return exact(int64(s), scale{"TiB", 1 << 40}, scale{"GiB", 1 << 30}, scale{"MiB", 1 << 20},
		scale{"GB", 1e9}, scale{"MB", 1e6}, scale{"KiB", 1 << 10}, scale{"B", 1})
}

// MarshalText implements encoding.TextMarshaler.
func (s Size) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads 20MiB, 1.5 GB or a bare number of bytes.
func (s *Size) UnmarshalText(text []byte) error {
	n, unit, err := split(string(text), "20MiB")
	if err != nil {
		return err
	}
	worth, ok := sizeUnits[strings.ToLower(unit)]
	if !ok {
		return fmt.Errorf("%q is not a clear unit of size: write B, KiB, MiB or GiB (powers of 1024), or kB, MB or GB (powers of 1000)", unit)
	}
	if worth == 1 && n != math.Trunc(n) {
		return fmt.Errorf("%q is not a whole number of bytes: add a unit, as in %sMiB", text, decimal(n))
	}
	bytes := math.Round(n * float64(worth))
	if bytes > float64(maxSize) {
		return fmt.Errorf("%q is more than %v", text, maxSize)
	}
	*s = Size(bytes)
	return nil
}
