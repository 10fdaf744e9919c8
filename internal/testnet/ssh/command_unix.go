//go:build unix

package ssh

import "os/exec"

// command lets a shell read the client's command line, as git does. The client
// stays on the terminal, where it may ask for a password, but ignores Ctrl-C:
// the connection is still needed to see that the host has cleaned up.
func command(client, destination string) *exec.Cmd {
	return exec.Command("sh", "-c", `trap '' INT; exec `+client+` "$@"`, "sh", destination, remoteCommand)
}
