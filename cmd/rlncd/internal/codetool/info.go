package codetool

import (
	"fmt"
	"math"

	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/transport"
)

// The IP and UDP headers of a datagram, in bytes.
const (
	ipv4Headers = 20 + 8
	ipv6Headers = 40 + 8
)

// Info gives the sizes of the codes with one set of parameters, and their cost
// on the wire.
type Info struct {
	CodeParams
	Grassmannian number     `json:"grassmannian"`
	KK           number     `json:"kk"`
	Skachek      number     `json:"skachek"`
	Augmented    number     `json:"augmented"`
	Layers       []number   `json:"layers"`
	ACUpper      number     `json:"ac_upper"`
	Packet       packetInfo `json:"packet"`
}

// packetInfo describes a generation sent as one layer-0 word, a row to a
// packet. Symbols of a field smaller than GF(256) count as packed.
type packetInfo struct {
	RowBytes        int     `json:"row_bytes"`
	IPv4Bytes       int     `json:"ipv4_bytes"`
	IPv6Bytes       int     `json:"ipv6_bytes"`
	GenerationBytes float64 `json:"generation_bytes"`
	RowsNeeded      int     `json:"rows_needed"`
	// The share of IPv4 bytes that is not the user's, with RowsNeeded rows and with all r.
	Overhead        float64 `json:"overhead"`
	OverheadAllRows float64 `json:"overhead_all_rows"`
	RowsCorrected   int     `json:"rows_corrected"`
}

// NewInfo computes the report. It costs more if every digit will be printed.
func NewInfo(p CodeParams, allDigits bool, limit float64) (*Info, error) {
	code, err := subspace.Augmented(p.Q, p.N, p.R, p.D)
	if err != nil {
		return nil, err
	}
	layers := float64(p.diameter() / p.D)
	if !allDigits {
		layers /= 20
	}
	s, err := p.scheme(5+layers/2, limit)
	if err != nil {
		return nil, err
	}
	info := &Info{
		CodeParams:   p,
		Grassmannian: number{s.Size()},
		Augmented:    number{code.Size()},
		Layers:       numbers(code.LayerSizes()),
		ACUpper:      number{s.ACUpper(p.D)},
		Packet:       newPacketInfo(p),
	}
	info.KK = info.Layers[0]
	if p.D > 1 {
		info.Skachek = number{s.ACLower(p.D)}
	}
	return info, nil
}

func newPacketInfo(p CodeParams) packetInfo {
	symbolBytes := math.Log2(float64(p.Q)) / 8
	row := int(math.Ceil(float64(p.N) * symbolBytes))
	datagram := row + packet.RowOverhead + transport.Overhead
	info := packetInfo{
		RowBytes:        row,
		IPv4Bytes:       datagram + ipv4Headers,
		IPv6Bytes:       datagram + ipv6Headers,
		GenerationBytes: float64((p.N-p.diameter())*(p.diameter()-p.D+1)) * symbolBytes,
		RowsNeeded:      p.R - p.D + 1,
		RowsCorrected:   p.D - 1,
	}
	info.Overhead = 1 - info.GenerationBytes/float64(info.RowsNeeded*info.IPv4Bytes)
	info.OverheadAllRows = 1 - info.GenerationBytes/float64(p.R*info.IPv4Bytes)
	return info
}

func (i *Info) String() string {
	p := newPage()
	p.line("Codes in %v with injection distance %d\n", i.Params, i.D)
	p.line("\twords\tbits")
	size := func(name string, n number) {
		if n.x != nil {
			p.line("%s\t%v\t%.3f", name, n, log2(n.x))
		}
	}
	size("KK code", i.KK)
	size("Skachek code", i.Skachek)
	size("augmented KK code", i.Augmented)
	for k, n := range i.Layers {
		p.line("  layer %d\t%v\t%.3f", k, n, log2(n.x))
	}
	size("upper bound on any code", i.ACUpper)
	size("all subspaces", i.Grassmannian)

	w := i.Packet
	p.line("\nOn the wire, a row to a packet\n")
	p.line("packet\t%d bytes on IPv4 and %d on IPv6, which the path's MTU must hold", w.IPv4Bytes, w.IPv6Bytes)
	p.line("\t= %d of row + %d of row header + %d of sealing + %d or %d of IP and UDP",
		w.RowBytes, packet.RowOverhead, transport.Overhead, ipv4Headers, ipv6Headers)
	p.line("generation\t%.8g bytes of data in %d rows", w.GenerationBytes, i.R)
	p.line("overhead on IPv4\t%.1f%% without attack, when %d of the %d rows will do; %.1f%% with all",
		100*w.Overhead, w.RowsNeeded, i.R, 100*w.OverheadAllRows)
	p.line("always corrected\tlost rows + false rows <= %d in each generation", w.RowsCorrected)
	if remark := i.daemonRemark(); remark != "" {
		p.line("\n%s", remark)
	}
	return p.String()
}

// daemonRemark says how a daemon would depart from these parameters, if it would.
func (i *Info) daemonRemark() string {
	if i.Q != 256 {
		return "These figures assume packed symbols. The daemon itself uses q = 256."
	}
	width, err := subspace.WidestRow(i.R, i.D, i.N)
	switch {
	case err != nil:
		return fmt.Sprintf("The daemon cannot use these parameters: %v.", err)
	case i.R+width != i.N:
		return fmt.Sprintf("Given room for rows of %d bytes, the daemon would use n = %d.", i.N, i.R+width)
	}
	return ""
}
