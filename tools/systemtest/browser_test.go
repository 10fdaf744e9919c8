//go:build linux && system

package systemtest

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// markup does harm if a page takes it for more than text.
const markup = `<img src=x onerror="document.title='broken'">`

const pageAddress = `http://127\.0\.0\.1:\d+/`

// tab is a page in headless Chromium. An exception, or a request to anywhere else, fails the test.
type tab struct {
	*testing.T
	ctx context.Context
}

func open(t *testing.T, url string) tab {
	ctx, stop := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.NoSandbox, chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	ctx, _ = chromedp.NewContext(ctx)
	var mu sync.Mutex
	var faults []string
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, fmt.Sprint(e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
		case *network.EventRequestWillBeSent:
			if origin, _, _ := strings.Cut(url, "#"); !strings.HasPrefix(e.Request.URL, origin) && !strings.HasPrefix(e.Request.URL, "data:") {
				faults = append(faults, "a request for "+e.Request.URL)
			}
		}
	})
	t.Cleanup(func() {
		_ = chromedp.Cancel(ctx)
		stop()
		mu.Lock()
		defer mu.Unlock()
		if len(faults) > 0 {
			t.Errorf("the page had %q", faults)
		}
	})
	if err == nil {
		_, err = chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{
			{Name: "prefers-color-scheme", Value: "dark"}, {Name: "prefers-reduced-motion", Value: "reduce"},
		}})
	}
	if err != nil {
		t.Fatal(err)
	}
	b := tab{t, ctx}
	do(b, chromedp.EmulateViewport(1360, 800))
	do(b, chromedp.Navigate(url))
	return b
}

func do[T any](b tab, action chromedp.Action[T]) T {
	b.Helper()
	result, err := chromedp.Run(b.ctx, action)
	if err != nil {
		b.Fatal(err)
	}
	return result
}

func (b tab) evaluate(script string) string {
	b.Helper()
	return do(b, chromedp.Evaluate[string]("String("+script+")"))
}

// shows waits until the texts of the elements that match a selector, a line each, match a pattern.
func (b tab) shows(selector, pattern string) {
	b.Helper()
	eventually(b.T, func() error {
		text := b.evaluate(fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.textContent).join("\n")`, selector))
		if !regexp.MustCompile(pattern).MatchString(text) {
			return fmt.Errorf("%s shows no %s, but %q", selector, pattern, text)
		}
		return nil
	})
}

func (b tab) screenshot(name string) {
	png := do(b, chromedp.FullScreenshot(100))
	if err := os.WriteFile(filepath.Join(shots(b.T), name+".png"), png, 0o644); err != nil {
		b.Fatal(err)
	}
}

func TestUIFollowsALiveRun(t *testing.T) {
	t.Parallel()
	p := start(t, rlncd, "testnet", "run", "chain:2", "--ui", "--set", "links.*.rate=500kbit", "--set", "workload.size=100MiB", "--set", "name="+markup)
	b := open(t, p.await(t, pageAddress))
	b.shows("#state", "^live$")
	b.shows("h1", "^"+regexp.QuoteMeta(markup)+"$")
	b.shows(".node .name", "^r1\ns\nt$")
	b.shows(".link.clean .label", `0\.[3-6] · [1-9]\d?%`)
	b.shows("#sinks", `[1-9]\d* clean`)
	p.interrupt()
	b.shows("#state", "no answer")
}

func TestUIReplaysPollutionAndItsEnd(t *testing.T) {
	t.Parallel()
	p := start(t, rlncd, "testnet", "run", "pollution", "--driver", "sim", "--ui", "--set", "links.*.loss=10%", "--set", "workload.size=16MiB",
		"--set", "events=[{at: 2s, start_attack: b}]")
	url := p.await(t, pageAddress)
	p.await(t, "The replay stays")
	b := open(t, url+"#t=1.5")
	b.shows(".link.clean title", `(?s)(→.*){9}`)
	b.shows(".link.polluted, .link.quarantined, .node.attacking", "^$")

	seek := func(seconds string) {
		b.evaluate(`Object.assign(document.getElementById("time"), {value: ` + seconds + `}).dispatchEvent(new Event("input"))`)
	}
	seek("2.15")
	b.shows(".node.attacking .name", "^b$")
	b.shows(".link:not(.clean) title", "b → c")
	b.screenshot("ui-attack")
	seek("3.05")
	b.screenshot("ui")
	seek("1e9")
	b.shows("#state", "delivered and verified")
	b.shows(".link.quarantined title", `b → (c|t2)`)
	b.shows("#news", `(?s)quarantines b.*start the attack of b`)
	b.screenshot("ui-end")
	do(b, chromedp.Click(chromedp.CSS("#play")))
	b.shows("#news", "^$")
	if code := p.interrupt(); code != 0 {
		t.Errorf("exit status %d: %s", code, p.output())
	}
}

func TestDemoTakesUI(t *testing.T) {
	t.Parallel()
	p := start(t, rlncd, "demo", "--ui")
	open(t, p.await(t, pageAddress)).shows("#state", "delivered and verified")
}

func TestReportNeedsNoOtherFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run(t, rlncd, "testnet", "sweep", "injection", "--out", dir+"/sweep", "--seeds", "1", "--set", "workload.size=200KiB", "--set", "name="+markup,
		"--vary", "defence=none,code", "--vary", "links.*.loss=0%,20%", "--vary", "nodes.m.attack.rows=0,2,3")
	write(t, dir+"/run.jsonl", run(t, rlncd, "testnet", "run", "pollution", "--driver", "sim", "--json", "--set", "workload.size=1MiB", "--set", "name="+markup))
	for name, plots := range map[string]string{"sweep": "5", "run": "2"} {
		b := open(t, "file://"+run(t, rlncd, "testnet", "report", dir+"/"+name+".jsonl", "--out", dir+"/"+name+".html"))
		b.shows("h1", "^"+regexp.QuoteMeta(markup)+"$")
		if got := b.evaluate(`[...document.images].filter((i) => i.naturalWidth > 0).length`); got != plots {
			t.Errorf("the report on a %s shows %s plots, want %s", name, got, plots)
		}
		b.screenshot("report-" + name)
	}
}

func TestDaemonsPageShowsATransfer(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	source, sink := dir+"/source", dir+"/sink"
	sourceID, sinkID := run(t, rlncd, "id", "--data-dir", source), run(t, rlncd, "id", "--data-dir", sink)
	const anyPort = "/ip4/127.0.0.1/udp/0/quic-v1"
	p := start(t, rlncd, "run", "--data-dir", sink, "--listen", anyPort, "--allow", sourceID, "--http", "127.0.0.1:0")
	address := p.await(t, `/ip4/127\.0\.0\.1/udp/[1-9]\d*/quic-v1`)
	start(t, rlncd, "run", "--data-dir", source, "--listen", anyPort, "--peer", address+"/p2p/"+sinkID)
	for _, daemon := range []string{source, sink} {
		eventually(t, prints(".", rlncd, "status", "--data-dir", daemon))
	}
	start(t, rlncd, "recv", "--data-dir", sink, "--topic", markup, "--from", sourceID, "--out", dir+"/in")
	run(t, rlncd, "send", "--data-dir", source, "--topic", markup, write(t, dir+"/payload", noise(1<<20)))

	url := "http://" + decode[struct{ HTTP string }](t, run(t, rlncd, "status", "--data-dir", sink, "--json")).HTTP + "/"
	b := open(t, url)
	b.shows("#peer", sinkID)
	b.shows("tr", "payload"+regexp.QuoteMeta(markup)+".*1.0 MiB.*delivered")
	b.screenshot("daemon")
	do(b, chromedp.Navigate(url+"metrics"))
	b.shows("body", `rlncd_rows_received_total\{kind="useful",peer="`+sourceID+`"\} [1-9]\d\d`)
}

// sketch sums up the picture: how far apart two nodes are, and where the first is.
type sketch struct{ Apart, X, Y float64 }

// looks waits until the picture passes a check.
func (b tab) looks(what string, check func(sketch) bool) (s sketch) {
	b.Helper()
	eventually(b.T, func() error {
		s = decode[sketch](b.T, b.evaluate(`(([p, q]) => JSON.stringify({Apart: Math.hypot(p.e - q.e, p.f - q.f), X: p.e, Y: p.f}))(
			[...document.querySelectorAll(".node")].map((n) => n.getScreenCTM()))`))
		if !check(s) {
			return fmt.Errorf("the picture is not %s: %+v", what, s)
		}
		return nil
	})
	return s
}

func send[P, R any](b tab, command cdp.Command[P, R], params P) {
	b.Helper()
	if _, err := chromedp.Call(b.ctx, command, params); err != nil {
		b.Fatal(err)
	}
}

func TestALargeRunShowsADistributionAndZooms(t *testing.T) {
	t.Parallel()
	var edges strings.Builder
	for i := 1; i < 150; i++ { // a tree, with a few more links
		fmt.Fprintf(&edges, "site%d site%d %dmbit 10ms\n", (i-1)/3, i, 1+i%4)
		if i%9 == 0 {
			fmt.Fprintf(&edges, "site%d site%d 1mbit 10ms\n", i-4, i)
		}
	}
	dir := t.TempDir()
	scenario, err := exec.Command(rlncd, "testnet", "import", write(t, dir+"/edges.txt", edges.String()), "--sinks", "all", "--size", "128KiB").Output()
	if err != nil {
		t.Fatal(err)
	}
	p := start(t, rlncd, "testnet", "run", write(t, dir+"/large.yaml", string(scenario)), "--driver", "sim", "--ui", "--json")
	url := p.await(t, pageAddress)
	p.await(t, "The replay stays")
	result := p.await(t, `\{"ok".*`)
	b := open(t, url+"#t=0.9")
	b.shows("#sinks-title", `^\d\d? of 149 sinks`)
	b.shows("#sinks .histogram", "sinks by progress")
	b.screenshot("ui-large")
	b.evaluate(`Object.assign(document.getElementById("time"), {value: 1e9}).dispatchEvent(new Event("input"))`)
	b.shows("#sinks-title", "^149 of 149 sinks")
	b.shows("#sinks .slow-row, #sinks .sink-row", `^(site\d+\.\d\d s\n?){5}$`)
	b.shows("#news > div", `^.*every sink.*\n.*half of the sinks.*\n.*the first sink.*$`)
	b.shows("#tiles .card", fmt.Sprintf("Copies%.2f", decode[struct{ Copies float64 }](t, result).Copies))
	if got := b.evaluate(`[...document.querySelectorAll(".histogram .count")].reduce((sum, e) => sum + Number(e.textContent), 0)`); got != "149" {
		t.Errorf("the histogram counts %s sinks", got)
	}
	b.screenshot("ui-large-end")

	near := func(a, b float64) bool { return math.Abs(a-b) < 1 }
	whole := b.looks("drawn", func(s sketch) bool { return s.Apart > 10 })
	at := func(zoom, dx, dy float64) func(sketch) bool {
		return func(s sketch) bool {
			return near(s.Apart, zoom*whole.Apart) && near(s.X, whole.X+dx) && near(s.Y, whole.Y+dy)
		}
	}
	mouse := func(kind input.DispatchMouseEventType, dx, dy float64) {
		send(b, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: kind, X: whole.X + dx, Y: whole.Y + dy, Button: input.MouseButtonLeft})
	}
	send(b, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: "mouseWheel", X: whole.X, Y: whole.Y, DeltaX: 1, DeltaY: -300})
	b.looks("zoomed about the pointer", at(2, 0, 0))
	mouse("mousePressed", 0, 0)
	mouse("mouseMoved", 50, 30)
	mouse("mouseReleased", 50, 30)
	b.looks("dragged", at(2, 50, 30))
	do(b, chromedp.KeyEvent(kb.ArrowRight))
	b.looks("panned by a key", at(2, -10, 30))
	do(b, chromedp.KeyEvent("+"))
	b.looks("zoomed by a key", func(s sketch) bool { return near(s.Apart, 3*whole.Apart) })
	do(b, chromedp.Click(chromedp.CSS("#zoom-reset")))
	b.looks("reset", at(1, 0, 0))

	fingers := func(kind input.DispatchTouchEventType, dx float64) {
		points := []*input.TouchPoint{{X: whole.X - dx, Y: whole.Y, ID: new(1.0)}, {X: whole.X + dx, Y: whole.Y, ID: new(2.0)}}
		send(b, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: points})
	}
	fingers("touchStart", 20)
	fingers("touchMove", 80)
	b.looks("pinched", func(s sketch) bool { return near(s.Apart, 4*whole.Apart) })
	send(b, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: "touchEnd", TouchPoints: []*input.TouchPoint{}})
	do(b, chromedp.KeyEvent("0"))
	b.looks("reset by a key", at(1, 0, 0))

	do(b, chromedp.Click(chromedp.CSS(".slow-row:first-of-type")))
	b.shows(".tag.key", "^"+b.evaluate(`document.querySelector(".slow-row b").textContent`))
	b.screenshot("ui-large-zoomed")

	b = open(t, "file://"+run(t, rlncd, "testnet", "report", write(t, dir+"/large.json", result), "--out", dir+"/large.html"))
	b.shows("section h2", "^149 of 149 sinks have the bytes\nSlowest sinks\nThe busiest 12 of")
	b.screenshot("report-large")
}
