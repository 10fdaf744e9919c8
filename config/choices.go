package config

import (
	"slices"

	"github.com/rlncd/rlncd/internal/document"
)

// Lane is what carries rows between two peers.
type Lane string

// The lanes.
const (
	LanePaced Lane = "paced" // sealed UDP beside QUIC, with rate control that ignores random loss
	LaneQUIC  Lane = "quic"  // QUIC datagrams
)

var lanes = []Lane{LanePaced, LaneQUIC}

// UnmarshalText reads a name in any case.
func (l *Lane) UnmarshalText(text []byte) error { return document.Choose(l, text, lanes...) }

// Defence is what a sink does about false rows. Each level includes those before it.
type Defence string

// The levels of defence.
const (
	DefenceNone     Defence = "none"     // plain RLNC: the first full set of rows
	DefenceCode     Defence = "code"     // the augmented KK decoder
	DefenceExtended Defence = "extended" // the solve beyond that decoder's radius
	DefenceFull     Defence = "full"     // vouched rows and quarantine
)

var defences = []Defence{DefenceNone, DefenceCode, DefenceExtended, DefenceFull}

// UnmarshalText reads a name in any case.
func (d *Defence) UnmarshalText(text []byte) error { return document.Choose(d, text, defences...) }

// Forwarding is what a relay sends on.
type Forwarding string

// The ways to forward.
const (
	ForwardRecode Forwarding = "recode" // random combinations of its rows
	ForwardRoute  Forwarding = "route"  // the rows as they came
)

var forwardings = []Forwarding{ForwardRecode, ForwardRoute}

// UnmarshalText reads a name in any case.
func (f *Forwarding) UnmarshalText(text []byte) error {
	return document.Choose(f, text, forwardings...)
}

// Direction is the way that rows travel on a link. Feedback always travels both ways.
type Direction string

// The directions, seen from this daemon.
const (
	RowsBoth Direction = "both" // to and from the peer
	RowsTo   Direction = "to"   // only to the peer
	RowsFrom Direction = "from" // only from the peer
)

var directions = []Direction{RowsBoth, RowsTo, RowsFrom}

// UnmarshalText reads a name in any case.
func (d *Direction) UnmarshalText(text []byte) error { return document.Choose(d, text, directions...) }

// AttackKind is what an attacker sends.
type AttackKind string

// The kinds of attack.
const (
	AttackRandom   AttackKind = "random"   // independent random rows
	AttackCodeword AttackKind = "codeword" // rows of a minimum-rank codeword
	AttackFlip     AttackKind = "flip"     // its own rows with a few bytes changed
	AttackForge    AttackKind = "forge"    // only rows of a valid codeword of other content
	AttackReplay   AttackKind = "replay"   // rows of other generations
	AttackWithhold AttackKind = "withhold" // nothing new, while claiming full rank
	AttackLie      AttackKind = "lie"      // false feedback

	// These relay nothing, and speak the protocol against its purpose.
	AttackJam    AttackKind = "jam"    // fills the places for undecodable generations
	AttackHop    AttackKind = "hop"    // moves its window about to take the source's reads
	AttackRewind AttackKind = "rewind" // asks again for old generations
	AttackSybil  AttackKind = "sybil"  // floods made-up sinks and receipts
	AttackGreedy AttackKind = "greedy" // acknowledges everything and keeps asking

	// AttackCustom stands for hooks that a Go program supplies: see package node/attack.
	AttackCustom AttackKind = "custom"
)

var (
	scriptedKinds = []AttackKind{AttackJam, AttackHop, AttackRewind, AttackSybil, AttackGreedy}
	attackKinds   = slices.Concat(
		[]AttackKind{AttackRandom, AttackCodeword, AttackFlip, AttackForge, AttackReplay, AttackWithhold, AttackLie},
		scriptedKinds, []AttackKind{AttackCustom},
	)
)

// Scripted tells whether the attacker is a whole scripted neighbour, and not a
// relay that tampers with what it passes on.
func (a AttackKind) Scripted() bool { return slices.Contains(scriptedKinds, a) }

// UnmarshalText reads a name in any case.
func (a *AttackKind) UnmarshalText(text []byte) error {
	return document.Choose(a, text, attackKinds...)
}

// LogLevel is the least severity that is logged.
type LogLevel string

// The log levels, named as zap names them.
const (
	LogDebug LogLevel = "debug"
	LogInfo  LogLevel = "info"
	LogWarn  LogLevel = "warn"
	LogError LogLevel = "error"
)

var logLevels = []LogLevel{LogDebug, LogInfo, LogWarn, LogError}

// UnmarshalText reads a name in any case.
func (l *LogLevel) UnmarshalText(text []byte) error { return document.Choose(l, text, logLevels...) }

// LogFormat is the form of a log line.
type LogFormat string

// The log formats.
const (
	LogConsole LogFormat = "console"
	LogJSON    LogFormat = "json"
)

var logFormats = []LogFormat{LogConsole, LogJSON}

// UnmarshalText reads a name in any case.
func (l *LogFormat) UnmarshalText(text []byte) error { return document.Choose(l, text, logFormats...) }
