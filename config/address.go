package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
)

const (
	listenExample = "/ip4/0.0.0.0/udp/4001/quic-v1"
	peerExample   = "/dns4/HOST/udp/4001/quic-v1/p2p/PEER_ID"
	whereIDs      = "'rlncd id' on that node prints it"
)

// parseQUIC reads a QUIC address, and returns the peer ID at its end, if any.
func parseQUIC(text, example string) (ma.Multiaddr, peer.ID, error) {
	full, err := ma.NewMultiaddr(text)
	if err != nil {
		if _, id, ok := strings.Cut(text, "/p2p/"); ok && checkID(id) != nil {
			return nil, "", checkID(id)
		}
		return nil, "", fmt.Errorf("%q is not a multiaddr: write one like %s", text, example)
	}
	addr, id := peer.SplitAddr(full)
	if n := len(addr); n < 3 || addr[n-2].Code() != ma.P_UDP || addr[n-1].Code() != ma.P_QUIC_V1 {
		return nil, "", fmt.Errorf("%q is not a QUIC multiaddr: write one like %s", text, example)
	}
	return addr, id, nil
}

func checkListen(text string) error {
	addr, id, err := parseQUIC(text, listenExample)
	switch {
	case err != nil:
		return err
	case id != "":
		return fmt.Errorf("an address to listen on has no peer ID: write %s", addr)
	case addr[0].Code() != ma.P_IP4 && addr[0].Code() != ma.P_IP6 && addr[0].Code() != ma.P_IP6ZONE:
		return fmt.Errorf("%q does not start with an IP address: write one like %s", text, listenExample)
	}
	return nil
}

func checkPeer(text string) error {
	_, id, err := parseQUIC(text, peerExample)
	if err == nil && id == "" {
		return fmt.Errorf("%q has no peer ID: add /p2p/PEER_ID (%s)", text, whereIDs)
	}
	return err
}

func checkAllowed(text string) error {
	if text == AllowAny {
		return nil
	}
	return checkID(text)
}

func checkID(text string) error {
	if text == "" {
		return errors.New("needs a peer ID: " + whereIDs)
	}
	if _, id, ok := strings.Cut(text, "/p2p/"); ok {
		return fmt.Errorf("expected a peer ID, not an address: write only %q", id)
	}
	if _, err := peer.Decode(text); err != nil {
		return fmt.Errorf("%q is not a peer ID: %s", text, whereIDs)
	}
	return nil
}

// canonicalID makes the two spellings of a peer ID equal.
func canonicalID(text string) string {
	id, _ := peer.Decode(text)
	return string(id)
}
