package codetool

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
)

// Experiment says what to send through the operator channel.
type Experiment struct {
	Trials int    `json:"trials"` // for each channel
	Seed   uint64 `json:"seed"`
	Layer  *int   `json:"layer"` // nil: words of the whole code
	// A nil number takes every value that keeps the sum within d+1.
	Erasures   *int `json:"-"`
	Injections *int `json:"-"`
}

// Simulation counts what the three decoders made of the same received spaces.
type Simulation struct {
	CodeParams
	Family string `json:"family"`
	Experiment
	Results []channelResult `json:"results"`
}

type channelResult struct {
	Erasures   int      `json:"erasures"`
	Injections int      `json:"injections"`
	Bounded    outcomes `json:"bounded"`
	Full       outcomes `json:"full"`
	Ties       outcomes `json:"ties"`
}

type outcomes struct {
	Sent   int `json:"sent"`
	Other  int `json:"other"` // the channel moved the space at least as near to another word
	Failed int `json:"failed"`
}

// Simulate runs the experiment.
func (c *Code) Simulate(e Experiment) (*Simulation, error) {
	if e.Trials < 1 {
		return nil, fmt.Errorf("cannot run %d trials: want 1 or more", e.Trials)
	}
	channels, err := c.channels(e)
	if err != nil {
		return nil, err
	}
	// A trial is an encoding, the channel and three decodings.
	trials := float64(e.Trials) * float64(len(channels))
	if err := work.Check(c.setUpCost()+5*trials*c.wordCost(), c.limit); err != nil {
		return nil, fmt.Errorf("a run of %.0f trials in all %w", trials, err)
	}
	s := &Simulation{CodeParams: c.CodeParams, Family: c.family, Experiment: e}
	for _, channel := range channels {
		// A channel's result does not depend on which others run.
		rng := rand.New(rand.NewPCG(e.Seed, uint64(channel.Erasures)<<32|uint64(channel.Injections)))
		result := channelResult{Erasures: channel.Erasures, Injections: channel.Injections}
		for range e.Trials {
			if err := c.trial(rng, e.Layer, channel, &result); err != nil {
				return nil, err
			}
		}
		s.Results = append(s.Results, result)
	}
	return s, nil
}

// channels lists the channels of e by their distance.
func (c *Code) channels(e Experiment) ([]subspace.Channel, error) {
	var least subspace.Channel
	if e.Erasures != nil {
		least.Erasures = *e.Erasures
	}
	if e.Injections != nil {
		least.Injections = *e.Injections
	}
	if err := c.checkChannel(least); err != nil {
		return nil, err
	}
	var channels []subspace.Channel
	for distance := range max(c.D+1, least.Erasures+least.Injections) + 1 {
		for t := max(0, distance-c.R); t <= min(distance, c.N-c.R); t++ {
			if (e.Erasures == nil || *e.Erasures == distance-t) && (e.Injections == nil || *e.Injections == t) {
				channels = append(channels, subspace.Channel{Erasures: distance - t, Injections: t})
			}
		}
	}
	return channels, nil
}

func (c *Code) draw(rng *rand.Rand, layer *int) (subspace.Codeword, error) {
	if layer == nil {
		return c.code.Random(rng), nil
	}
	return c.code.RandomInLayer(rng, *layer)
}

func (c *Code) trial(rng *rand.Rand, layer *int, channel subspace.Channel, result *channelResult) error {
	word, err := c.draw(rng, layer)
	if err != nil {
		return err
	}
	received, err := channel.Transmit(rng, word.Space)
	if err != nil {
		return err
	}
	decode := func(variant subspace.Variant, tally *outcomes) error {
		switch decision, err := c.code.Decode(received, variant); {
		case errors.Is(err, subspace.ErrUndecodable):
			tally.Failed++
		case err != nil:
			return err
		case decision.Space.Equal(word.Space):
			tally.Sent++
		default:
			tally.Other++
		}
		return nil
	}
	return errors.Join(decode(subspace.Bounded, &result.Bounded), decode(subspace.Full, &result.Full), decode(subspace.Ties, &result.Ties))
}

func (s *Simulation) String() string {
	p, source := newPage(), "the whole code"
	if s.Layer != nil {
		source = fmt.Sprint("layer ", *s.Layer)
	}
	p.line("The %s code in %v with d = %d: words from %s, seed %d", s.Family, s.Params, s.D, source, s.Seed)
	p.line("Of %d trials, how many gave the word sent (and how many another word)\n", s.Trials)
	p.line("erasures\tinjections\tbounded\tfull\tties")
	for _, r := range s.Results {
		p.line("%d\t%d\t%v\t%v\t%v", r.Erasures, r.Injections, r.Bounded, r.Full, r.Ties)
	}
	return p.String()
}

func (o outcomes) String() string {
	if o.Other == 0 {
		return fmt.Sprint(o.Sent)
	}
	return fmt.Sprintf("%d (%d)", o.Sent, o.Other)
}
