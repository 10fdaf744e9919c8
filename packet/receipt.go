package packet

import "crypto/ed25519"

// Receipt carries a sink's signed Demand to the source, for the sake of Demand.Receipt.
//
//	| hops (1) | flood (1) | signed demand |
type Receipt struct {
	// Hops is how many more links it may cross.
	Hops uint8
	// Flood sends it to every neighbour, and not only to the nearest upstream.
	Flood  bool
	Signed []byte
}

// Append appends the body of a FrameReceipt to b.
func (r Receipt) Append(b []byte) []byte {
	return append(append(b, r.Hops, flag(r.Flood, 1)), r.Signed...)
}

// ParseReceipt reads the body of a FrameReceipt, and borrows from it.
func ParseReceipt(body []byte) (Receipt, error) {
	if len(body) < 2 {
		return Receipt{}, ErrTruncated
	}
	return Receipt{Hops: body[0], Flood: body[1]&1 != 0, Signed: body[2:]}, nil
}

// Thanks is the source's word that a sink's receipt has reached it.
//
//	| "rlncT" | version (1) | source (32) | topic (1+) | sink (32) | receipt first, end (16) | signature (64) |
type Thanks struct {
	Flow    Flow
	Sink    Key
	Receipt Span
}

// Sign returns the wire form of t. key must belong to the flow's source.
func (t Thanks) Sign(key ed25519.PrivateKey) []byte { return sign(key, t.Unsigned()) }

// Unsigned returns the bytes that the signature covers.
func (t Thanks) Unsigned() []byte {
	b := beginStatement(thanksMagic, t.Flow, 160+len(t.Flow.Topic))
	return appendSpan(append(b, t.Sink[:]...), t.Receipt)
}

// ParseThanks reads signed thanks. It does not check the signature.
func ParseThanks(signed []byte) (Thanks, error) {
	flow, c, err := openStatement(thanksMagic, signed)
	if err != nil {
		return Thanks{}, err
	}
	t := Thanks{Flow: flow}
	c.fill(t.Sink[:])
	t.Receipt = c.span()
	return t, c.end()
}
