package attack

import (
	"math"
	"time"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// Script is the moves of a hostile neighbour. It makes them in turn, over and over.
type Script []Move

// Move is what a neighbour does for a while on each of its links. Times are in milliseconds,
// and places in generations from the front: where the heaviest lane of the victim starts.
type Move struct {
	// For is how long the move lasts, and Every the time between its interests.
	For, Every int `json:",omitzero"`

	// An interest has so many Lanes of that Length, Stride apart from Offset on. They go
	// Drift further in each interest, and come back after a few.
	Lanes, Length, Stride, Offset, Drift int `json:",omitzero"`
	// FromStart counts Offset from the start of the flow.
	FromStart bool `json:",omitzero"`
	// Blink leaves the lanes and the claim out of every other interest.
	Blink bool `json:",omitzero"`
	// Follow adds a lane at the front, only to be sent the records.
	Follow bool `json:",omitzero"`
	// These are the claims of the same names in packet.Lane and packet.Interest. A victim
	// tells its lanes, and so the front, to one that claims to be a sink or the source.
	Hops, Distance, Share, Spare uint8  `json:",omitzero"`
	Probe                        uint16 `json:",omitzero"`
	Sink, Standing, Claim        bool   `json:",omitzero"`
	// Mimic says that its lanes are for the sink that the victim's are for.
	Mimic bool `json:",omitzero"`

	// Want and Vouched are what it asks of the generations in its lanes, with the largest grant.
	Want    packet.Want `json:",omitzero"`
	Vouched bool        `json:",omitzero"`
	// Rank is what it claims to hold and offer of those at the front.
	Rank uint8 `json:",omitzero"`
	// Nag queries each record, and says that it is missing.
	Nag bool `json:",omitzero"`
	// FalseAcks acknowledges what has not arrived.
	FalseAcks bool `json:",omitzero"`

	// Jam is the false rows for each generation that only its own lanes cover. Noise is
	// those for one generation in Skip+1 at the front.
	Jam, Noise, Skip int `json:",omitzero"`
	// Trickle, if above 0, is the time between the true rows that it passes on.
	Trickle int `json:",omitzero"`
	// Vouch vouches for its rows and offers.
	Vouch bool `json:",omitzero"`

	// Flows and Receipts are how many it makes up at each tick.
	Flows, Receipts int `json:",omitzero"`
	// Forge leaves its receipts without a valid signature, and answers others' with forged thanks.
	Forge bool `json:",omitzero"`
}

// Hooks returns a neighbour that plays s, which must last some time, against a flow.
func (s Script) Hooks(flow packet.Flow, seed uint64) attack.Hooks {
	return newNeighbour(s, nil, flow, seed).hooks()
}

// at returns the move whose turn it is.
func (s Script) at(now time.Duration) *Move {
	var round int64
	for i := range s {
		round += int64(s[i].For)
	}
	i := 0
	for left := now.Milliseconds() % round; left >= int64(s[i].For); i++ {
		left -= int64(s[i].For)
	}
	return &s[i]
}

// fullBasis is more false rows than a basis of the default code takes.
const fullBasis = 80

// scripted holds each scripted kind, in its forms for the two wires.
var scripted = map[config.AttackKind]struct {
	script  Script
	demands func() demander
}{
	// jam collects records until the victim has forgotten the first generations. It fills those with
	// noise, in lanes that are not passed on, so that no true row comes for its sake. Then it has them
	// passed on, asks for vouched rows, and pollutes the front too.
	config.AttackJam: {Script{
		{For: 2200, Every: 50, Follow: true, Distance: packet.Far, Sink: true},
		{For: 2000, Every: 50, Lanes: 15, Length: 2, Stride: 2, FromStart: true, Follow: true, Share: packet.Whole, Distance: packet.Far, Sink: true,
			Want: packet.WantEnough, Jam: fullBasis},
		{For: 1500, Every: 50, Lanes: 15, Length: 2, Stride: 2, FromStart: true, Follow: true, Share: packet.Whole, Distance: packet.Far, Sink: true,
			Hops: packet.Far, Want: packet.WantAll, Vouched: true, Jam: fullBasis, Noise: fullBasis, Skip: 3},
	}, jamDemands},
	// hop keeps all its lanes short and always somewhere else, so that each takes a read
	// of the source and a place among the victim's lanes.
	config.AttackHop: {Script{
		{For: 1000, Every: 5, Lanes: packet.MaxLanes, Length: 1, Stride: 20, Offset: 130, Drift: 17, Hops: packet.Far, Share: packet.Whole, Distance: packet.Far,
			Sink: true, Standing: true, Want: packet.WantEnough},
		{For: 1000, Every: 40, Lanes: packet.MaxLanes, Length: 16, Stride: 20, Offset: -150, Drift: 17, Hops: packet.Far, Share: packet.Whole, Distance: packet.Far,
			Sink: true, Standing: true, Want: packet.WantEnough},
	}, hopDemands},
	// rewind asks for what lies behind the front, which links serve first. A pause makes the victim forget it.
	config.AttackRewind: {Script{
		{For: 1000, Every: 150, Lanes: 3, Length: 24, Stride: 24, Offset: -120, Drift: 8, Blink: true, Hops: packet.Far, Share: packet.Whole, Distance: packet.Far,
			Sink: true, Standing: true, Want: packet.WantEnough},
		{For: 1000, Every: 50, Lanes: 1, Length: 16, Offset: -120, Drift: 16, Hops: packet.Far, Share: packet.Whole, Distance: packet.Far,
			Sink: true, Standing: true, Want: packet.WantEnough},
	}, rewindDemands},
	// sybil floods made-up flows, and receipts of made-up sinks: signed, and then forged.
	config.AttackSybil: {Script{
		{For: 2000, Every: 100, Follow: true, Distance: packet.Far, Sink: true, Flows: 1, Receipts: 2},
		{For: 2000, Every: 100, Follow: true, Distance: packet.Far, Sink: true, Flows: 1, Receipts: 2, Forge: true},
	}, sybilDemands},
	// greedy asks for every dimension of everything, never has any, and acknowledges unseen.
	config.AttackGreedy: {Script{
		{For: 1000, Every: 100, Lanes: 1, Length: packet.MaxLaneLen, FromStart: true, Hops: packet.Far, Share: packet.Whole, Distance: packet.Far,
			Probe: math.MaxUint16, Sink: true, Standing: true, Want: packet.WantAll, FalseAcks: true},
	}, greedyDemands},
}
