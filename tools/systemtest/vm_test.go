//go:build linux && system && vm

package systemtest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet"
)

// lab is a bridge in a namespace of its own, and a Debian system to boot on it.
type lab struct {
	t              *testing.T
	namespace, dir string
	machines       int
}

const addressUnit = `[Service]
Type=oneshot
ExecStart=/bin/sh -c 'ip address add $ADDRESS/24 dev eth0 && ip link set eth0 up'
[Install]
WantedBy=multi-user.target
`

func newLab(t *testing.T) *lab {
	l := &lab{t: t, namespace: newNamespace(t), dir: t.TempDir()}
	l.shell("ip link add lab type bridge && ip address add 192.0.2.254/24 dev lab && ip link set lab up")

	// The guests are of this host's Debian release, and use its proxy.
	run(t, "sh", "-ec", `cd "$0"
		. /etc/os-release
		apt-config dump | grep -E '^Acquire::(.*[Pp]roxy|Check-)' >apt.conf || true
		mmdebstrap --variant=minbase --aptopt=apt.conf \
			--include=systemd,systemd-sysv,udev,dbus,linux-image-cloud-amd64,iproute2,procps,passwd,openssh-server "$VERSION_CODENAME" root
		ssh-keygen -q -N '' -t ed25519 -f key
		install -D -m 600 key.pub root/root/.ssh/authorized_keys
		printf %s "$1" >root/etc/systemd/system/address.service
		systemctl --root root enable address
		systemctl --root root mask apt-daily.timer apt-daily-upgrade.timer
		(cd "$2" && CGO_ENABLED=0 go build -o "$0/root/usr/local/bin/rlncd" ./cmd/rlncd)
		cp root/boot/vmlinuz-* kernel && cp root/boot/initrd.img-* initrd
		mke2fs -q -t ext4 -d root disk 2G`, l.dir, addressUnit, root)
	return l
}

// shell runs a script in the lab's namespace and folder.
func (l *lab) shell(script string) string {
	l.t.Helper()
	return run(l.t, "ip", "netns", "exec", l.namespace, "sh", "-ec", `cd "$0"; `+script, l.dir)
}

// machine is a virtual host with its own kernel, disk and clock.
type machine struct {
	*lab
	name, address string
	number        int
	skew          time.Duration
	power         *process
}

func (l *lab) machine(name string, skew time.Duration) *machine {
	l.machines++
	m := &machine{lab: l, name: name, number: l.machines, address: fmt.Sprint("192.0.2.", l.machines), skew: skew}
	l.shell(fmt.Sprintf("cp --sparse=always disk %[1]s.disk; ip tuntap add tap%[2]d mode tap; ip link set tap%[2]d master lab up", name, m.number))
	m.switchOn()
	return m
}

func (m *machine) switchOn() {
	m.power = start(m.t, "ip", "netns", "exec", m.namespace, "qemu-system-x86_64", "-nographic", "-m", "768",
		"-kernel", m.dir+"/kernel", "-initrd", m.dir+"/initrd",
		"-append", "root=/dev/vda rw quiet console=ttyS0 net.ifnames=0 systemd.setenv=ADDRESS="+m.address,
		"-rtc", "base="+time.Now().UTC().Add(m.skew).Format("2006-01-02T15:04:05"),
		"-drive", fmt.Sprintf("file=%s/%s.disk,format=raw,if=virtio", m.dir, m.name), "-device", "virtio-rng-pci",
		"-nic", fmt.Sprintf("tap,ifname=tap%d,script=no,model=virtio-net-pci,mac=52:54:00:00:00:%02x", m.number, m.number))
}

// cutPower loses whatever the guest has not written to its disk, and boots it again.
func (m *machine) cutPower() {
	_ = m.power.cmd.Process.Signal(syscall.SIGKILL)
	_ = m.power.wait()
	m.switchOn()
	eventually(m.t, m.prints("^active", "systemctl is-active rlncd-"+m.name+" && rlncd status"))
}

func (m *machine) ssh(script string) []string {
	return []string{
		"ip", "netns", "exec", m.namespace, "ssh", "-F", "none", "-i", m.dir + "/key", "-o", "StrictHostKeyChecking=no", "-o", "UserKnownHostsFile=/dev/null",
		"-o", "ConnectTimeout=20", "root@" + m.address, "set -e; export RLNCD_DATA_DIR=/var/lib/rlncd-" + m.name + "; " + script,
	}
}

func (m *machine) run(script string) string {
	m.t.Helper()
	return run(m.t, m.ssh(script)...)
}

func (m *machine) prints(pattern, script string) func() error {
	return prints(pattern, m.ssh(script)...)
}

// install follows docs/guide-testbed.md with the node's folder in hosts.
func (m *machine) install(hosts string) {
	eventually(m.t, m.prints("", "true"))
	run(m.t, append([]string{"sh", "-ec", `tar -C "$0" -c . | "$@"`, filepath.Join(hosts, m.name)}, m.ssh("mkdir node; tar -C node -x")...)...)
	m.run(fmt.Sprintf(`cd node
		id rlncd || useradd --system rlncd
		cp -r . /var/lib/rlncd-%[1]s && chown -R rlncd: /var/lib/rlncd-%[1]s
		cp rlncd-%[1]s.service /etc/systemd/system/
		systemctl enable rlncd-%[1]s && systemctl restart rlncd-%[1]s
		sync`, m.name))
	eventually(m.t, m.prints("Running", "rlncd status"))
}

// arrived returns how much of the message being received has been written.
func (m *machine) arrived() (bytes int64) {
	for _, t := range decode[status.Status](m.t, m.run("rlncd status --json")).Transfers {
		bytes = t.Bytes
	}
	return bytes
}

// playOverSSH runs an experiment beside the installed daemons. Its times must not depend on the hosts' clocks.
func playOverSSH(t *testing.T, l *lab, machines []*machine) {
	var hosts string
	for _, m := range machines {
		hosts += fmt.Sprintf("%s=root@%s\n", m.name, m.address)
	}
	write(t, filepath.Join(l.dir, "hosts.txt"), hosts)
	began := time.Now()
	r := decode[testnet.Result](t, l.shell(`RLNCD_SSH='ssh -F none -i key -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null' \
		root/usr/local/bin/rlncd testnet run chain:2 --driver ssh --hosts hosts.txt --set workload.size=1MiB --json`))
	if seconds := r.Sinks["t"].Seconds; !r.OK || seconds <= 0 || seconds > time.Since(began).Seconds() {
		t.Errorf("%+v", r)
	}
}

// The hosts run stock kernels, whose UDP buffers are small, and their clocks are hours apart.
func TestTheTestbedGuideOnThreeMachines(t *testing.T) {
	l, hosts := newLab(t), t.TempDir()
	source, relay, sink := l.machine("s", 11*time.Hour), l.machine("r1", 0), l.machine("t", -9*time.Hour)
	run(t, rlncd, "testnet", "render", "chain:2", "--format", "hosts", "--out", hosts,
		"--host", "s=nat", "--host", "r1="+relay.address, "--host", "t="+sink.address+":4002")
	all := []*machine{source, relay, sink}
	for _, m := range slices.Concat(all, all) { // the guide may be followed twice
		m.install(hosts)
	}
	playOverSSH(t, l, all)
	const received = "cd /var/lib/rlncd-t/received; sha256sum *"
	first := source.run("head -c 4M /dev/urandom >first; timeout 120 rlncd send --topic testnet --wait 1 first >/dev/null; sha256sum first")
	if got := sink.run(received); got != first {
		t.Fatalf("the sink has\n%s\nin place of\n%s", got, first)
	}
	for _, m := range all {
		if log := m.run("journalctl -u rlncd-" + m.name + " -o cat | grep -i buffer"); strings.Count(log, "\n") > 0 || !strings.Contains(log, "sysctl -w") {
			t.Errorf("%s should name the remedy for small buffers once, but says:\n%s", m.name, log)
		}
	}

	// The source loses power as soon as send has returned, and comes back with its clock set back by a day.
	relay.run("systemctl stop rlncd-r1; echo 'rate_cap: 4mbit' >>$RLNCD_DATA_DIR/config.yaml")
	second := source.run("head -c 32M /dev/urandom >second; sha256sum second; rlncd send --topic testnet second >/dev/null")
	source.skew -= 24 * time.Hour
	source.cutPower()
	relay.run("systemctl start rlncd-r1")
	eventually(t, func() error {
		if got := sink.arrived(); got < 20<<20 || got == 32<<20 {
			return fmt.Errorf("the sink has %d bytes", got)
		}
		return nil
	})
	sink.cutPower()
	third := source.run("echo last >third; timeout 170 rlncd send --topic testnet --wait 1 third >/dev/null; sha256sum third")
	// What a sink has confirmed is on its disk.
	fetched := decode[status.Status](t, sink.run("rlncd status --json")).Subscriptions[0].VerifiedBytes
	t.Logf("after its power cut the sink fetched %d MiB of 32", fetched>>20)
	sink.cutPower()
	if got, want := sink.run(received), first+"\n"+second+"\n"+third; got != want {
		t.Errorf("the sink has\n%s\nin place of\n%s", got, want)
	}
}
