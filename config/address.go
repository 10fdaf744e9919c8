package config

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/transport"
)

const (
	listenExample = "/ip4/0.0.0.0/udp/4001/quic-v1"
	peerExample   = "/dns4/HOST/udp/4001/quic-v1/p2p/PEER_ID"
	whereIDs      = "'rlncd id' on that node prints it"
)

// checkMultiaddr words the commonest slips. The transport judges the rest.
func checkMultiaddr(text, example string) error {
	if _, id, ok := strings.Cut(text, "/p2p/"); ok && checkID(id) != nil {
		return checkID(id)
	}
	if _, err := ma.NewMultiaddr(text); err != nil {
		return fmt.Errorf("%q is not a multiaddr: write one like %s", text, example)
	}
	return nil
}

func checkListen(text string) error {
	_, err := transport.ParseListen(text)
	return cmp.Or(checkMultiaddr(text, listenExample), err)
}

func checkPeer(text string) error {
	_, err := transport.ParsePeer(text)
	return cmp.Or(checkMultiaddr(text, peerExample), err)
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

// checkNodeID also requires the kind of key with which an rlncd node signs.
func checkNodeID(text string) error {
	if err := checkID(text); err != nil {
		return err
	}
	if key, err := peer.ID(canonicalID(text)).ExtractPublicKey(); err != nil || key.Type() != crypto.Ed25519 {
		return fmt.Errorf("%s is not the peer ID of an rlncd node: %s", text, whereIDs)
	}
	return nil
}

// canonicalID makes the two spellings of a peer ID equal.
func canonicalID(text string) string {
	id, _ := peer.Decode(text)
	return string(id)
}
