package packet

// StateLen is the length of one State.
const StateLen = ReportLen + 3

// Ungranted is the State.Grant that leaves it to Interest.Standing whether rows go.
const Ungranted = 255

// State is a Report, a grant of rows, and what the node has for the neighbour.
//
//	| report (4) | grant (1) | offer (1) | flags (1) |
type State struct {
	Report
	// Grant is how many rows the neighbour may send beyond those that the Ack covers.
	Grant uint8
	// Offer is the Row.Offer that the node's next row would have, and Vouches tells
	// that it would vouch for it.
	Offer   uint8
	Vouches bool
}

// Append appends the state's bytes to b. The body of a FrameStates is a record's Tag
// and then one or more states.
func (s State) Append(b []byte) []byte {
	return append(s.Report.Append(b), s.Grant, s.Offer, flag(s.Vouches, 1))
}

// ParseState reads the first state of b and returns what follows it.
func ParseState(b []byte) (State, []byte, error) {
	if len(b) < StateLen {
		return State{}, nil, ErrTruncated
	}
	r, rest, err := ParseReport(b)
	if err != nil {
		return State{}, nil, err
	}
	return State{Report: r, Grant: rest[0], Offer: rest[1], Vouches: rest[2]&1 != 0}, rest[3:], nil
}
