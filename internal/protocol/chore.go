package protocol

// chore is work that is done when something has changed, but not too often.
type chore struct{ due, notBefore Time }

// done spaces the next run by what this one took, so that it gets a bounded part of a core.
func (c *chore) done(now, least Time, steps int) {
	c.due, c.notBefore = never, now+max(least, Time(steps)*stepTime)
}

func (m *Machine) schedule(c *chore, at Time) {
	c.due = min(c.due, max(at, c.notBefore))
	m.choresDue = min(m.choresDue, c.due)
}

func (m *Machine) replan(f *flow)  { m.schedule(&f.planning, m.now) }
func (m *Machine) regrant(f *flow) { m.schedule(&f.granting, m.now) }

// doChores returns when the next are due.
func (m *Machine) doChores() Time {
	if m.now < m.choresDue {
		return m.choresDue
	}
	m.choresDue = never
	for _, f := range m.flows {
		if f.planning.due <= m.now {
			m.makePlan(f)
		}
		if f.granting.due <= m.now {
			m.grant(f)
		}
		m.choresDue = min(m.choresDue, f.planning.due, f.granting.due)
	}
	return m.choresDue
}
