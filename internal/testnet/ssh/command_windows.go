package ssh

import (
	"os/exec"
	"strings"
)

// command splits the client's command line at spaces, unless all of it names a program.
func command(client, destination string) *exec.Cmd {
	words := []string{client}
	if _, err := exec.LookPath(client); err != nil {
		words = strings.Fields(client)
	}
	return exec.Command(words[0], append(words[1:], destination, remoteCommand)...)
}
