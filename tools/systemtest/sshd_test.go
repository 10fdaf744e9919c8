//go:build linux && system

package systemtest

import (
	"fmt"
	"path/filepath"
	"testing"
)

// testbed is a bridge in a namespace from which the driver runs, and hosts on that bridge.
type testbed struct {
	t              *testing.T
	namespace, dir string
	hosts          []*sshHost
}

// sshHost is a namespace with an sshd, and with its own users, /home and /tmp.
type sshHost struct {
	namespace, dir, address string
	sshd                    *process
}

func newNamespace(t *testing.T) string {
	name := unique()
	run(t, "ip", "netns", "add", name)
	undo(t, "ip", "netns", "delete", name)
	run(t, "ip", "-n", name, "link", "set", "lo", "up")
	return name
}

func newTestbed(t *testing.T) *testbed {
	b := &testbed{t: t, namespace: newNamespace(t), dir: t.TempDir()}
	run(t, "ip", "netns", "exec", b.namespace, "sh", "-ec", `cd "$0"
		ip link add lab type bridge && ip address add 192.0.2.254/24 dev lab && ip link set lab up
		ssh-keygen -q -N '' -t ed25519 -f user && ssh-keygen -q -N '' -t ed25519 -f host
		echo "* $(cat host.pub)" >known_hosts`, b.dir)
	write(t, filepath.Join(b.dir, "config"), fmt.Sprintf(`Host alias
	HostName 192.0.2.2
	User alice
Host terminal
	HostName 192.0.2.1
	User alice
	RequestTTY force
Host *
	IdentityFile "%[1]s/user"
	UserKnownHostsFile "%[1]s/known_hosts"
	BatchMode yes
`, b.dir))
	return b
}

// bootHost prepares the file system, runs $3 and becomes sshd, under the command $4 if there is one.
const bootHost = `cd "$0"
	chmod 755 . && mkdir -m 1777 tmp var-tmp && mkdir -p home/alice
	cp "$1/host" "$1/user.pub" .
	{ grep -E '^(root|sshd):' /etc/passwd; echo "alice:x:64123:64123::/home/alice:$2"; } >passwd
	printf '%s\n' 'HostKey /mnt/host' 'AuthorizedKeysFile /mnt/user.pub' 'StrictModes no' 'PidFile none' >sshd_config
	mount --bind . /mnt && cd /mnt
	mount --bind passwd /etc/passwd && mount --bind home /home && mount --bind tmp /tmp && mount --bind var-tmp /var/tmp
	mount -t tmpfs tmpfs /run && mkdir /run/sshd
	chown 64123 /home/alice
	eval "$3"
	exec $4 /usr/sbin/sshd -D -e -f /mnt/sshd_config`

// add starts the host 192.0.2.N, also known as 2001:db8::N, whose user alice has that login shell.
func (b *testbed) add(shell, setup, wrapper string) *sshHost {
	t, number := b.t, len(b.hosts)+1
	h := &sshHost{namespace: newNamespace(t), dir: t.TempDir(), address: fmt.Sprint("192.0.2.", number)}
	b.hosts = append(b.hosts, h)
	run(t, "sh", "-ec", `ip -n $0 link add port$2 type veth peer name eth0 netns $1
		ip -n $0 link set port$2 master lab up
		ip -n $1 address add 192.0.2.$2/24 dev eth0 && ip -n $1 address add 2001:db8::$2/64 dev eth0 nodad
		ip -n $1 link set eth0 up`, b.namespace, h.namespace, fmt.Sprint(number))
	h.sshd = start(t, "ip", "netns", "exec", h.namespace, "unshare", "--mount", "sh", "-ec", bootHost, h.dir, b.dir, shell, setup, wrapper)
	t.Cleanup(func() { // a session whose client was cut off outlives its sshd
		_, _ = try("sh", "-c", `ip netns pids "$0" | xargs -r kill -9`, h.namespace)
	})
	h.sshd.await(t, "Server listening")
	return h
}

// command returns "rlncd testnet ARGS" with the ssh driver and a file of these hosts.
func (b *testbed) command(hosts string, args ...string) []string {
	file := write(b.t, filepath.Join(b.t.TempDir(), "hosts.txt"), hosts)
	client := fmt.Sprintf("RLNCD_SSH=ssh -F '%s/config'", b.dir)
	return append([]string{"ip", "netns", "exec", b.namespace, "env", client, rlncd, "testnet"}, append(args, "--driver", "ssh", "--hosts", file)...)
}

// processes lists the user and the command line of all that runs on the host, but sshd.
func (h *sshHost) processes() string {
	out, _ := try("sh", "-c", `ip netns pids "$0" | xargs ps -o uid=,args= -p | grep -Ev ' \[?sshd'`, h.namespace) // grep fails if there is none
	return out
}

// leftovers finds any process, and any file but the cached binary.
func (b *testbed) leftovers() error {
	for _, h := range b.hosts {
		files := run(b.t, "find", h.dir+"/tmp", h.dir+"/var-tmp", h.dir+"/home", "-mindepth", "1",
			"-regextype", "egrep", "!", "-regex", `.*/home/alice(/\.tcshrc|/\.cache(/rlncd(/rlncd-linux-[^/]*)?)?)?`)
		if left := h.processes() + files; left != "" {
			return fmt.Errorf("left on %s: %s", h.address, left)
		}
	}
	return nil
}

func (b *testbed) checkClean(t *testing.T) {
	t.Helper()
	if err := b.leftovers(); err != nil {
		t.Error(err)
	}
}
