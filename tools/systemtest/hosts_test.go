//go:build linux && system

package systemtest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// namespace makes a host that drops a tenth of the UDP datagrams that reach it.
func namespace(t *testing.T) string {
	name := newNamespace(t)
	run(t, "ip", "netns", "exec", name, "nft", `add table inet lossy; add chain inet lossy in { type filter hook input priority 0; };
		add rule inet lossy in meta l4proto udp numgen random mod 10 == 0 counter drop`)
	return name
}

// cable joins two namespaces. It takes one datagram at a time, so that each is dropped on its own.
func cable(t *testing.T, device string, ends map[string]string) {
	var hosts []string
	for host := range ends {
		hosts = append(hosts, host)
	}
	run(t, "ip", "link", "add", device, "netns", hosts[0], "type", "veth", "peer", "name", device, "netns", hosts[1])
	for host, address := range ends {
		add := []string{"ip", "-n", host, "address", "add", address, "dev", device}
		if strings.Contains(address, ":") {
			add = append(add, "nodad")
		}
		run(t, add...)
		run(t, "ip", "-n", host, "link", "set", device, "gso_max_segs", "1", "up")
	}
}

func TestHostFoldersDeliverAcrossLossyNamespaces(t *testing.T) {
	t.Parallel()
	hosts := map[string]string{"s": namespace(t), "r1": namespace(t), "t": namespace(t)}
	cable(t, "near", map[string]string{hosts["s"]: "192.0.2.1/24", hosts["r1"]: "192.0.2.2/24"})
	cable(t, "far", map[string]string{hosts["r1"]: "2001:db8::2/64", hosts["t"]: "2001:db8::3/64"})
	dir := t.TempDir()
	run(t, rlncd, "testnet", "render", "chain:2", "--format", "hosts", "--out", dir, "--host", "s=nat", "--host", "r1=192.0.2.2", "--host", "t=[2001:db8::3]:4002")

	for node, host := range hosts {
		// Start the unit's own command, with this test's paths in place of the installed ones.
		unit := filepath.Join(dir, node, "rlncd-"+node+".service")
		text := strings.NewReplacer("/usr/local/bin/rlncd", rlncd, "/var/lib/rlncd-", dir+"/").Replace(run(t, "cat", unit))
		if complaints := run(t, "sh", "-c", `systemd-analyze verify "$0" 2>&1`, write(t, unit, text)); strings.Contains(complaints, "rlncd") {
			t.Errorf("systemd says: %s", complaints)
		}
		command := regexp.MustCompile(`(?m)^ExecStart=(.*)`).FindStringSubmatch(text)[1]
		start(t, strings.Fields("ip netns exec "+host+" "+command)...)
		eventually(t, prints(".", rlncd, "status", "--data-dir", filepath.Join(dir, node)))
	}

	content := noise(2 << 20)
	file := write(t, filepath.Join(t.TempDir(), "payload"), content)
	run(t, "timeout", fmt.Sprint(patience.Seconds()), rlncd, "send", "--data-dir", filepath.Join(dir, "s"), "--topic", "testnet", "--wait", "1", file)
	if got, err := os.ReadFile(filepath.Join(dir, "t", "received", "payload")); err != nil || string(got) != content {
		t.Errorf("the sink has %d other bytes: %v", len(got), err)
	}
	for _, node := range []string{"r1", "t"} {
		if err := prints(`counter packets \d{2,}`, "ip", "netns", "exec", hosts[node], "nft", "list", "ruleset")(); err != nil {
			t.Errorf("hardly anything was lost on the way to %s: %v", node, err)
		}
	}
}
