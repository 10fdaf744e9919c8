package render

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"regexp"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// What every container of a node has in common.
const (
	Port   = 4001
	Listen = "/ip4/0.0.0.0/udp/4001/quic-v1"
	// User is the image's user and group.
	User = 65532
)

// Subnets is how many different ones Subnet gives.
const Subnets = 1 << 13

// Subnet returns a /28 of 198.18.0.0/15, which is set aside for tests of networks.
func Subnet(i int) netip.Prefix {
	var addr [4]byte
	binary.BigEndian.PutUint32(addr[:], 198<<24|18<<16|uint32(i%Subnets)<<4)
	return netip.PrefixFrom(netip.AddrFrom4(addr), 28)
}

var notInSlug = regexp.MustCompile(`[^a-z0-9]+`)

// maxSlug keeps the name of a link, with a stack's name before it, within Swarm's 63 characters.
const maxSlug = 20

// Slugs gives each node a name that suits a host, a service and a folder on any
// file system. A name that already does is kept.
func Slugs(s *scenario.Scenario) map[string]string {
	slugs := map[string]string{}
	taken := map[string]bool{"experiment": true, "localhost": true}
	for _, exact := range []bool{true, false} {
		for _, name := range s.Names() {
			base := slugOf(name)
			if (base == name) != exact {
				continue
			}
			slug := base
			for n := 2; taken[slug]; n++ {
				slug = fmt.Sprintf("%s-%d", base, n)
			}
			slugs[name], taken[slug] = slug, true
		}
	}
	return slugs
}

func slugOf(name string) string {
	slug := strings.Trim(notInSlug.ReplaceAllString(strings.ToLower(name), "-"), "-")
	if slug == "" || slug[0] <= '9' {
		slug = "node" + slug
	}
	return strings.TrimRight(slug[:min(len(slug), maxSlug)], "-")
}
