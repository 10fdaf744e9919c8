package units

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// Duration is a span of time that is not negative.
type Duration time.Duration

// Multiples of a nanosecond.
const (
	Millisecond = Duration(time.Millisecond)
	Second      = Duration(time.Second)
	Minute      = Duration(time.Minute)
	Hour        = Duration(time.Hour)
	Day         = 24 * Hour

	maxDuration = 36500 * Day
)

// durationWords holds the units that time.ParseDuration lacks.
var durationWords = map[string]Duration{
	"nanosecond": Duration(time.Nanosecond), "usec": Duration(time.Microsecond), "microsecond": Duration(time.Microsecond),
	"msec": Millisecond, "millisecond": Millisecond, "sec": Second, "second": Second,
	"min": Minute, "minute": Minute, "hr": Hour, "hour": Hour, "d": Day, "day": Day, "week": 7 * Day,
}

// Std returns d as the standard library's type.
func (d Duration) Std() time.Duration { return time.Duration(d) }

func (d Duration) String() string {
	switch {
	case d != 0 && d%Day == 0:
		return fmt.Sprintf("%dd", d/Day)
	case d != 0 && d%Minute == 0:
		return exact(int64(d), scale{"h", int64(Hour)}, scale{"m", int64(Minute)})
	}
	return d.Std().String()
}

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads 10ms, 10 ms, 1m30s, 2 minutes or 7d.
func (d *Duration) UnmarshalText(text []byte) error {
	n, unit, err := split(string(text), "10ms")
	if err != nil {
		return err
	}
	if unit == "" && n != 0 {
		return fmt.Errorf("%s has no unit: write %[1]sms or %[1]ss", decimal(n))
	}
	unit = strings.ToLower(unit)
	span, err := time.ParseDuration(decimal(n) + unit)
	if worth, ok := durationWords[strings.TrimSuffix(unit, "s")]; ok {
		span, err = time.Duration(math.Round(min(n*float64(worth), 2*float64(maxDuration)))), nil
	}
	if err != nil {
		return fmt.Errorf("cannot read %q as a time: the units are us, ms, s, m, h and d", text)
	}
	if Duration(span) > maxDuration {
		return fmt.Errorf("%q is more than %v", text, maxDuration)
	}
	*d = Duration(span)
	return nil
}
