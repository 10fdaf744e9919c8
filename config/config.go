// Package config holds a daemon's settings, and reads them from a file,
// RLNCD_* variables and flags into one checked value.
package config

import (
	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/units"
)

// Version is the newest version of the file format.
const Version = 1

// AllowAny in Config.Allow admits every peer.
const AllowAny = "any"

type (
	// Rate is a data rate in bits per second, written as 20mbit.
	Rate = units.Rate
	// Size is a number of bytes, written as 256MiB.
	Size = units.Size
	// Duration converts to and from time.Duration, and is written as 90s or 7d.
	Duration = units.Duration
	// Share is a part of a whole from 0 to 1, written as 25%.
	Share = units.Share

	// Error is a fault in a setting, as Load and Validate return it. Origin is the
	// file, variable or Flag.Name that gave the value, Line its line in a file or 0,
	// Path the setting, and Err the fault.
	Error = document.Error
	// Path leads to a setting by its keys and list indices, and prints as links.0.peer.
	Path = document.Path
)

// Config is a daemon's settings. Start from Default or Load: the zero value is not valid.
type Config struct {
	Version int `json:"version"`
	// Listen holds multiaddrs. With none, the daemon chooses.
	Listen []string `json:"listen,omitempty"`
	// Peers holds multiaddrs that end in a peer ID. They are dialed, redialed and allowed.
	Peers []string `json:"peers,omitempty"`
	// Allow holds the IDs of other peers that may connect, or AllowAny.
	Allow []string `json:"allow,omitempty"`
	// HTTP is the host and port of the read-only pages. Empty turns them off.
	HTTP string `json:"http,omitempty"`

	Lane Lane `json:"lane"`
	// Offload lets the kernel segment and coalesce datagrams.
	Offload bool `json:"offload"`
	// RateCap is the most that is sent on each link. Zero is no cap.
	RateCap Rate   `json:"rate_cap,omitzero"`
	Links   []Link `json:"links,omitempty"`

	Defence    Defence    `json:"defence"`
	Forwarding Forwarding `json:"forwarding"`
	Code       Code       `json:"code"`
	// Attack makes the daemon hostile to its peers, for experiments.
	Attack *Attack `json:"attack,omitempty"`
	// AttackTarget is by default the first topic that each neighbour asks the attacker for.
	AttackTarget AttackTarget `json:"attack_target,omitzero"`

	Subscriptions []Subscription `json:"subscriptions,omitempty"`
	// Topics names the sinks of this daemon's own topics.
	Topics []Topic `json:"topics,omitempty"`
	// MaxMessage is the largest message that a subscription takes.
	MaxMessage Size      `json:"max_message"`
	Retention  Retention `json:"retention"`
	// Memory caps the daemon's memory.
	Memory    Size      `json:"memory"`
	Discovery Discovery `json:"discovery,omitzero"`
	Log       Log       `json:"log"`
}

// Link holds the settings for one peer, whichever side dials. It does not allow that peer.
type Link struct {
	// Peer is a peer ID.
	Peer string `json:"peer"`
	// Rows is the way that rows travel. Empty means both.
	Rows Direction `json:"rows,omitempty"`
	// RateCap replaces Config.RateCap, unless it is zero.
	RateCap Rate `json:"rate_cap,omitzero"`
}

// Code is the code with which this daemon sends. Relays and sinks follow the sender.
type Code struct {
	// R is the number of rows in a generation.
	R int `json:"r"`
	// D is the injection distance: the code corrects D-1 false rows.
	D int `json:"d"`
	// MTU is the size of the largest IP packet, headers included.
	MTU int `json:"mtu"`
}

// Subscription writes a source's messages on a topic into a folder.
type Subscription struct {
	Topic string `json:"topic"`
	// From is the source's peer ID.
	From string `json:"from"`
	// Out is the folder. In a file it is relative to that file.
	Out string `json:"out"`
}

// Topic names the sinks whose receipts count for the messages that this daemon sends on a topic.
type Topic struct {
	Topic string `json:"topic"`
	// Sinks holds peer IDs.
	Sinks []string `json:"sinks"`
}

// Retention bounds what a source keeps for sinks that come late.
type Retention struct {
	Age  Duration `json:"age"`
	Size Size     `json:"size"`
}

// Discovery finds peers beyond those given. They still need to be allowed.
type Discovery struct {
	MDNS bool `json:"mdns,omitempty"`
	// DHT joins a private Kademlia DHT. Bootstrap peers imply it.
	DHT bool `json:"dht,omitempty"`
	// Bootstrap holds the DHT's first peers, as multiaddrs that end in a peer ID.
	Bootstrap []string `json:"bootstrap,omitempty"`
}

// UsesDHT reports whether the daemon takes part in the DHT.
func (d Discovery) UsesDHT() bool { return d.DHT || len(d.Bootstrap) > 0 }

// Log says what is logged, and how.
type Log struct {
	Level  LogLevel  `json:"level"`
	Format LogFormat `json:"format"`
}

// Default returns the settings of a daemon that was given none.
func Default() Config {
	return Config{
		Version:    Version,
		Lane:       LanePaced,
		Offload:    true,
		Defence:    DefenceFull,
		Forwarding: ForwardRecode,
		Code:       Code{R: 32, D: 3, MTU: 1280},
		MaxMessage: 100 * units.GiB,
		Retention:  Retention{Age: 7 * units.Day, Size: 10 * units.GiB},
		Memory:     256 * units.MiB,
		Log:        Log{Level: LogInfo, Format: LogConsole},
	}
}

// YAML returns c as a file that Load reads back.
func (c Config) YAML() ([]byte, error) { return document.Marshal(c) }
