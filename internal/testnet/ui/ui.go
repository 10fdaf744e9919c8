// Package ui shows a run in a browser, live and in replay.
package ui

import (
	"embed"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/graph"
	"github.com/rlncd/rlncd/internal/web"
)

// Bounds on what a View remembers, however long the run.
const (
	maxLinkStates = 40_000 // over all frames; past it, every other frame goes
	minFrames     = 16
	maxNews       = 1000
)

//go:embed page
var page embed.FS

// View records one run for the page. The zero value is ready.
type View struct {
	mu      sync.Mutex
	start   *testnet.Start
	places  func() map[string]graph.Point // worked out for the first page, so that the run does not wait
	frames  []testnet.Update              // the last one is the latest, and may yet be replaced
	ticks   int
	thinned int // a frame is kept for each 2^thinned ticks
	news    []testnet.Update
	result  *testnet.Result
}

// Observe is a testnet.Observer.
func (v *View) Observe(u testnet.Update) {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch u.Type {
	case testnet.UpdateStart:
		v.start, v.places = u.Start, sync.OnceValue(func() map[string]graph.Point { return graph.Layout(u.Start.Scenario) })
	case testnet.UpdateProgress:
		v.addFrame(u)
	case testnet.UpdateEnd:
		v.result = u.Result
	default:
		// A stream of deliveries leaves room for the verdicts and events.
		if len(v.news) < maxNews/2 || len(v.news) < maxNews && u.Type != testnet.UpdateDelivered {
			v.news = append(v.news, u)
		}
	}
}

func (v *View) addFrame(u testnet.Update) {
	if v.ticks > 0 && (v.ticks-1)%(1<<v.thinned) != 0 {
		v.frames = v.frames[:len(v.frames)-1]
	}
	v.frames, v.ticks = append(v.frames, u), v.ticks+1
	if n := len(v.frames); n > minFrames && n*len(u.Snapshot.Links) > maxLinkStates {
		kept := v.frames[:0]
		for i := 0; i < n-1; i += 2 {
			kept = append(kept, v.frames[i])
		}
		v.frames, v.thinned = append(kept, u), v.thinned+1
	}
}

// Ended reports whether the run has a result.
func (v *View) Ended() bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.result != nil
}

// answer is what the page does not have yet.
type answer struct {
	Start  *testnet.Start         `json:"start,omitempty"`
	Places map[string]graph.Point `json:"places,omitempty"`
	Frames []testnet.Update       `json:"frames,omitempty"`
	News   []testnet.Update       `json:"news,omitempty"`
	Result *testnet.Result        `json:"result,omitempty"`
}

// since returns the frames after a time, and the news past a count.
func (v *View) since(seconds float64, news int) answer {
	v.mu.Lock()
	a := answer{News: v.news[min(max(news, 0), len(v.news)):], Result: v.result}
	start, places := v.start, v.places
	if i := slices.IndexFunc(v.frames, func(u testnet.Update) bool { return u.Seconds > seconds }); i >= 0 {
		a.Frames = slices.Clone(v.frames[i:])
	}
	v.mu.Unlock()
	if seconds <= 0 && start != nil {
		a.Start, a.Places = start, places()
	}
	return a
}

// Handler serves the page.
func (v *View) Handler() http.Handler {
	mux := web.Mux(page, "page")
	mux.HandleFunc("/assets/run", func(w http.ResponseWriter, r *http.Request) {
		// What does not parse is zero, which asks for everything.
		seconds, _ := strconv.ParseFloat(r.FormValue("after"), 64)
		news, _ := strconv.Atoi(r.FormValue("news"))
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(v.since(seconds, news)) // the client has gone
	})
	return web.ReadOnly(mux)
}
