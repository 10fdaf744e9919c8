package conduct

import (
	"errors"
	"io"
	"os"
	"slices"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// chunkBytes is how much of the workload's file one call carries.
const chunkBytes = 1 << 20

// copyWorkload gives a source the workload's file, if it cannot read the original.
func (n *node) copyWorkload() error {
	s := n.run.plan.Scenario
	if n.workload = s.Workload; s.Workload.File == "" || !n.run.CopyWorkload || s.Nodes[n.name].Role != scenario.Source {
		return nil
	}
	f, err := os.Open(s.Workload.File)
	if err != nil {
		return err
	}
	defer f.Close()
	buffer := make([]byte, chunkBytes)
	for offset := int64(0); ; offset += chunkBytes {
		size, err := f.ReadAt(buffer, offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err := n.call("Store", agent.Chunk{Offset: offset, Data: buffer[:size]}, &n.workload.File); err != nil || size < chunkBytes {
			return err
		}
	}
}

// currentSetting is the node's part of the run's state. Running tells whether faults are on.
func (n *node) currentSetting(running bool) agent.Setting {
	s := agent.Setting{Attacking: n.run.state.Attacking(n.name), Running: running}
	for _, l := range n.links {
		out, in := n.run.conditions(l, n.name, running)
		s.Links, s.Back = append(s.Links, out), append(s.Back, in)
	}
	return s
}

// adjuster returns the task that brings a running node in line with the run's state, or nil if it is.
func (n *node) adjuster() func() error {
	s, old := n.currentSetting(true), n.setting
	if !n.run.state.Up(n.name) || old.Running && s.Attacking == old.Attacking && slices.Equal(s.Links, old.Links) && slices.Equal(s.Back, old.Back) {
		return nil
	}
	n.setting = s
	return func() error {
		s.Elapsed = n.run.now()
		return n.call("Adjust", s, nil)
	}
}

// starter returns the task that starts the node, or nil if it is to be down.
func (n *node) starter() func() error {
	if !n.run.state.Up(n.name) {
		return nil
	}
	n.setting = n.currentSetting(!n.run.started.IsZero())
	job := n.job()
	return func() error {
		// The first call starts the agent, which takes a while. Only then is the clock read.
		err := n.call("Stop", agent.None{}, nil)
		if job.Setting.Elapsed = n.run.now(); err == nil {
			err = n.call("Start", job, nil)
		}
		for _, name := range n.queued {
			if err == nil {
				err = n.call("Send", name, nil)
			}
		}
		return err
	}
}

func (n *node) job() *agent.Job {
	plan, s := n.run.plan, n.run.plan.Scenario
	job := &agent.Job{Config: plan.Config(n.name), Setting: n.setting}
	job.Config.Listen = n.run.Listen(n.name)
	for _, l := range n.links {
		if l.dialer == n.name {
			job.Dials = append(job.Dials, n.run.dial(l))
		} else {
			job.Accepts = append(job.Accepts, n.run.accept(l))
		}
	}
	if n.run.Network != testnet.Real {
		job.Access, job.Traces = s.Nodes[n.name].Access, n.traces()
	}
	switch s.Nodes[n.name].Role {
	case scenario.Sink:
		for _, source := range s.Sources() {
			job.Sources = append(job.Sources, plan.Identities[source].ID)
		}
	case scenario.Source:
		job.Scenario = &scenario.Scenario{Seed: s.Seed, Nodes: s.Nodes, Workload: n.workload}
	}
	return job
}

// traces returns those that the node's links follow at some time.
func (n *node) traces() emulate.Traces {
	all, used := n.run.plan.Scenario.Traces(), emulate.Traces{}
	for _, l := range n.links {
		for _, c := range l.ever {
			if c.Trace != "" {
				used[c.Trace] = all[c.Trace]
			}
		}
	}
	return used
}
