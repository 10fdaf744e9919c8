package compat

import (
	"strings"
	"testing"
	"time"
)

// A network is a list of links. Each node is a letter, a capital one if it runs the release:
// s is the source, f a fast sink, p one that pauses, l one that joins late, and the others relay.
var networks = map[string]string{
	"old source":             "S-a a-f a-p a-l",
	"old relay":              "s-A A-f A-p A-l",
	"old sinks":              "s-a a-F a-P a-L",
	"new between old":        "S-a a-F a-P a-L",
	"two new between old":    "S-a a-b b-F b-P b-L",
	"alternating":            "s-A A-b b-C C-f C-p C-l",
	"diamond":                "S-a S-b a-f b-f a-p b-p b-l",
	"cycle with one old":     "s-a a-B B-c c-a c-p B-f B-l",
	"cycle with two old":     "S-A A-b A-c b-D c-D D-f b-p c-l",
	"old dead ends are near": "S-a a-b b-f b-p b-l f-X p-c c-Y",
}

// demandLife is how long a released source remembers a sink that says nothing.
const demandLife = 6 * time.Second

// startNetwork returns the daemons by their small letters.
func startNetwork(t *testing.T, links string, release, next build) map[string]*daemon {
	nodes := map[string]*daemon{}
	node := func(letter string) *daemon {
		name, b := strings.ToLower(letter), next
		if name != letter {
			b = release
		}
		if nodes[name] == nil {
			nodes[name] = newDaemon(t, b)
		}
		return nodes[name]
	}
	for link := range strings.FieldsSeq(links) {
		from, to, _ := strings.Cut(link, "-")
		node(to).dial(node(from), node(from).socket)
	}
	// The store holds two messages, and the paused sink can take in less than one.
	nodes["s"].flags = append(nodes["s"].flags, "--set", "retention.size=15MiB")
	nodes["p"].flags = append(nodes["p"].flags, "--set", "memory=64MiB")
	for _, d := range nodes {
		d.start(d.commands)
	}
	return nodes
}

func testNetworks(t *testing.T, release, next build) {
	for name, links := range networks {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			testRetention(t, startNetwork(t, links, release, next), next)
		})
	}
}

// testRetention checks that a full source keeps what a paused sink lacks, and no more.
func testRetention(t *testing.T, nodes map[string]*daemon, next build) {
	source, fast, paused, late := nodes["s"], nodes["f"], nodes["p"], nodes["l"]
	files := map[string]string{"first": noise(6_000_000), "second": noise(6_000_001), "third": noise(6_000_002)}
	send := func(name string, args ...string) func(time.Duration) (string, error) {
		return source.commands.begin(t, nil, source.sendArgs(append(args, write(t, name, files[name]))...)...)
	}
	succeeds := func(wait func(time.Duration) (string, error)) string {
		t.Helper()
		out, err := wait(patience)
		must(t, err)
		return out
	}
	holds := func(folder string) {
		t.Helper()
		for _, finding := range differences(t, folder, files) {
			t.Error(finding)
		}
	}

	resume, out := make(chan struct{}), t.TempDir()
	piped := paused.commands.beginGated(t, nil, resume, paused.recvArgs(source, "-", len(files))...)
	succeeds(send("first"))
	if !within(patience, func() bool { return paused.status().transfer("first").Name != "" }) {
		t.Fatal("nothing reaches the sink that pauses:", paused.statusJSON())
	}
	saved := fast.commands.begin(t, nil, fast.recvArgs(source, out, len(files))...)
	succeeds(send("second", "--wait", "1"))

	both := []string{"--wait", "2"}
	if source.commands.Path == next.Path {
		both = []string{"--wait-for", fast.id + "," + paused.id}
	}
	third := send("third", both...)
	blocked := func() bool { return source.status().transfer("third").State == "blocked" }
	if !within(patience, blocked) || within(2*demandLife, func() bool { return !blocked() }) {
		t.Fatal("the source does not keep what the paused sink lacks:", source.statusJSON())
	}
	if got := source.status().transfer("second").Confirmed; got != 1 {
		t.Errorf("%d sinks count for a message that one has", got)
	}

	close(resume)
	if got := succeeds(piped); got != files["first"]+files["second"]+files["third"] {
		t.Errorf("the sink that paused got %d bytes that are not those sent", len(got))
	}
	succeeds(saved)
	holds(out)
	succeeds(third)

	delete(files, "first")
	out = t.TempDir()
	late.commands.run(t, late.recvArgs(source, out, len(files))...)
	holds(out)
}
