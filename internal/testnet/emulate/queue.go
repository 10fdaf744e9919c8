package emulate

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/rlncd/rlncd/internal/units"
)

const maxQueuePackets = 100_000

// Queue is the size of a tail-drop queue. At most one of its fields is set.
type Queue struct {
	// Time is the longest that a datagram waits for the wire.
	Time units.Duration
	// Packets is the most datagrams that it holds, with the one being sent.
	Packets int
}

// DefaultQueue is that of a link, an uplink or a downlink that names none.
var DefaultQueue = Queue{Time: 100 * units.Millisecond}

func (q Queue) String() string {
	switch q.Packets {
	case 0:
		return q.Time.String()
	case 1:
		return "1 packet"
	}
	return strconv.Itoa(q.Packets) + " packets"
}

// MarshalText implements encoding.TextMarshaler.
func (q Queue) MarshalText() ([]byte, error) { return []byte(q.String()), nil }

// UnmarshalText reads 100ms, 250 packets or 250p.
func (q *Queue) UnmarshalText(text []byte) error {
	whole := strings.TrimSpace(string(text))
	number := strings.TrimRightFunc(whole, unicode.IsLetter)
	unit := strings.ToLower(whole[len(number):])
	n, notWhole := strconv.Atoi(strings.TrimSpace(number))
	switch unit {
	case "p", "pkt", "pkts", "packet", "packets":
		if notWhole != nil || n < 1 || n > maxQueuePackets {
			return fmt.Errorf("%q is not a whole number of packets from 1 to %d", whole, maxQueuePackets)
		}
		*q = Queue{Packets: n}
		return nil
	case "":
		if notWhole == nil && n > 0 {
			return fmt.Errorf("%d has no unit: write %[1]dms or %[1]d packets", n)
		}
	}
	*q = Queue{}
	if err := q.Time.UnmarshalText(text); err != nil {
		return fmt.Errorf("%w (a queue is a time, or a count such as 250 packets)", err)
	}
	return nil
}

func (q Queue) validate() error {
	switch {
	case q.Packets == 0 && (q.Time <= 0 || q.Time > maxWait):
		return fmt.Errorf("%v is not above 0 and up to %v", q, maxWait)
	case q.Packets < 0 || q.Packets > maxQueuePackets:
		return fmt.Errorf("%v is not between 1 and %d packets", q, maxQueuePackets)
	}
	return nil
}
