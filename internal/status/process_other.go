//go:build !unix

package status

func (p *Process) readSystem() {}
