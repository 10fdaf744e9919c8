package hostfile

import (
	"cmp"
	"errors"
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

const quoted = `"[^"]*"|'[^']*'`

var (
	hostName = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^([A-Za-z0-9_][A-Za-z0-9_-]*\.)*([A-Za-z0-9_][A-Za-z0-9_-]*)?[A-Za-z][A-Za-z0-9_-]*\.?$`)
	})
	// option matches a key, and its value too if that is in quotes. Any other value runs up to the next key.
	option        = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\s+(\w+)\s*=\s*(` + quoted + `)?`) })
	beforeComment = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(=\s*(` + quoted + `)|[^#])*`) })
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

// cutComment returns what stands before a # that is not in quotes.
func cutComment(line string) (string, error) {
	text := beforeComment().FindString(line)
	if text != line && option().MatchString(text) && text == strings.TrimRightFunc(text, unicode.IsSpace) {
		return "", errors.New("a # starts a comment: put a space before it, or quotes around the value that holds it")
	}
	return text, nil
}

func parseHost(text string) (Host, error) {
	parts := option().Split(text, -1)
	h, err := parseAddress(parts[0])
	if err != nil {
		return h, err
	}
	seen := map[string]bool{}
	for i, match := range option().FindAllStringSubmatch(text, -1) {
		key, inQuotes, value := strings.ToLower(match[1]), match[2], strings.TrimSpace(parts[i+1])
		if inQuotes != "" && value == "" {
			value = inQuotes[1 : len(inQuotes)-1]
		} else if inQuotes != "" || strings.IndexAny(value, `"'`) == 0 {
			return h, fmt.Errorf("the quotes of %s= must enclose its whole value", key)
		}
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
