package attack

import "github.com/rlncd/rlncd/packet"

// rewriteStates changes the states in f, if it holds any. A released daemon's reports
// count as states without a grant.
func rewriteStates(f *packet.Frame, change func(generationID, *packet.State)) {
	if f.Type != packet.FrameStates && f.Type != packet.FrameReports || len(f.Body) < len(packet.Tag{}) {
		return
	}
	for at := f.Body[len(packet.Tag{}):]; len(at) > 0; {
		s, rest, err := packet.ParseState(at)
		if f.Type == packet.FrameReports {
			s = packet.State{Grant: packet.Ungranted}
			s.Report, rest, err = packet.ParseReport(at)
		}
		if err != nil {
			return
		}
		change(generationID{packet.Tag(f.Body), s.Slot}, &s)
		var changed [packet.StateLen]byte
		copy(at[:len(at)-len(rest)], s.Append(changed[:0]))
		at = rest
	}
}

// rewriteInterest changes the interest in f, if it holds one.
func rewriteInterest(f *packet.Frame, change func(*packet.Interest)) {
	if in, ok := interestIn(f); ok {
		change(&in)
		*f = interestFrame(in)
	}
}

func interestIn(f *packet.Frame) (packet.Interest, bool) {
	if f.Type != packet.FrameInterest {
		return packet.Interest{}, false
	}
	in, err := packet.ParseInterest(f.Body)
	return in, err == nil
}

func interestFrame(in packet.Interest) packet.Frame {
	return packet.Frame{Type: packet.FrameInterest, Body: in.Append(nil)}
}
