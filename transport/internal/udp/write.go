package udp

import (
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// Route is where a Writer sends.
type Route struct {
	To     netip.AddrPort
	source []byte // a control message that picks our address; empty for the kernel's choice
}

// ReplyTo returns the route back to p's sender, from the address that p was sent to.
// On a host with several addresses, a reply from another would not pass a NAT.
func ReplyTo(p Packet) Route {
	route := Route{To: p.From}
	if p.From.Addr().Is4() {
		var m ipv4.ControlMessage
		if m.Parse(p.Control) == nil && m.Dst != nil {
			route.source = (&ipv4.ControlMessage{Src: m.Dst}).Marshal()
		}
		return route
	}
	var m ipv6.ControlMessage
	if m.Parse(p.Control) == nil && m.Dst != nil {
		route.source = (&ipv6.ControlMessage{Src: m.Dst, IfIndex: m.IfIndex}).Marshal()
	}
	return route
}

// Writer sends batches along one route. It is not safe for concurrent use.
type Writer struct {
	socket *Socket
	batch  batchWriter
}

// NewWriter returns a Writer on s.
func (s *Socket) NewWriter(route Route) *Writer {
	w := &Writer{socket: s}
	w.SetRoute(route)
	return w
}

// SetRoute redirects the Writer.
func (w *Writer) SetRoute(route Route) { w.batch.setRoute(w.socket, route) }

// Write sends the datagrams of the given sizes that lie end to end in data.
// It drops those that the system does not take, and returns their number and the last cause.
func (w *Writer) Write(data []byte, sizes []int) (dropped int, err error) {
	return w.batch.write(w.socket, data, sizes)
}
