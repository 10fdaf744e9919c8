package hostfile

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// behindNAT in place of an address marks a host that can only dial out.
const behindNAT = "nat"

var (
	hostName = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^([A-Za-z0-9_][A-Za-z0-9_-]*\.)*([A-Za-z0-9_][A-Za-z0-9_-]*)?[A-Za-z][A-Za-z0-9_-]*\.?$`)
	})
	optionKey = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\s+(\w+)\s*=`) })
)

// Host is where a node runs. It is written [USER@]ADDRESS[:PORT] [ssh=LOGIN] [dir=FOLDER].
type Host struct {
	// Address is the name or IP address that peers dial. It is empty behind NAT.
	Address string
	// Port is the UDP port, or 0 if none is given.
	Port uint16
	// Shared means that several nodes may have this entry, with ports from Port upwards.
	Shared bool
	// Login is the destination that ssh is given. It never looks like an option. Behind NAT it may be empty.
	Login string
	// Dir is the folder on the host for a run's files, if one is given.
	Dir string
}

// BehindNAT reports whether the host can only dial out.
func (h Host) BehindNAT() bool { return h.Address == "" }

// String returns the address, and the port if one is given.
func (h Host) String() string {
	if h.Port == 0 {
		return cmp.Or(h.Address, behindNAT)
	}
	return net.JoinHostPort(cmp.Or(h.Address, behindNAT), strconv.Itoa(int(h.Port)))
}

func parseHost(text string) (Host, error) {
	parts := optionKey().Split(text, -1)
	h, err := parseAddress(parts[0])
	if err != nil {
		return h, err
	}
	seen := map[string]bool{}
	for i, match := range optionKey().FindAllStringSubmatch(text, -1) {
		key, value := strings.ToLower(match[1]), strings.TrimSpace(parts[i+1])
		switch {
		case key != "ssh" && key != "dir":
			return h, fmt.Errorf("%s= is unknown: an address may be followed by ssh=LOGIN and dir=FOLDER, and each node needs its own entry", key)
		case value == "" || seen[key] || strings.ContainsFunc(value, unicode.IsControl):
			return h, fmt.Errorf("%s= needs one value", key)
		case key == "ssh":
			h.Login = value
		default:
			h.Dir = value
		}
		seen[key] = true
	}
	if strings.HasPrefix(h.Login, "-") || strings.ContainsFunc(h.Login, unicode.IsSpace) {
		return h, fmt.Errorf("%q is no destination for ssh: write HOST, USER@HOST or ssh://USER@HOST:PORT, and keep options in ssh's config", h.Login)
	}
	return h, nil
}

func parseAddress(text string) (Host, error) {
	at := strings.LastIndex(text, "@") + 1
	user, address := text[:at], text[at:]
	if strings.EqualFold(text, behindNAT) {
		return Host{}, nil
	}
	h := Host{Address: strings.Trim(address, "[]")}
	if host, port, err := net.SplitHostPort(address); err == nil {
		number, err := strconv.ParseUint(port, 10, 16)
		if err != nil || number == 0 {
			return h, fmt.Errorf("%q is no port from 1 to 65535", port)
		}
		h.Address, h.Port = host, uint16(number)
	}
	ip, err := netip.ParseAddr(h.Address)
	if user == "@" || err != nil && !hostName().MatchString(h.Address) || ip.IsUnspecified() || ip.Zone() != "" {
		return h, fmt.Errorf("%q is no name or IP address that a peer can dial: write HOST, HOST:PORT, or %s for a host that only dials out", text, behindNAT)
	}
	h.Login = user + h.Address
	return h, nil
}
