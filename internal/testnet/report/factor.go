package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/units"
)

// factor is a setting in which the runs differ.
type factor struct {
	path string
	// values lists its distinct values, and of gives each run's.
	values []string
	of     map[*testnet.Result]string
}

// settingsOf returns what tells a run from others: what its sweep varied, or else the usual suspects.
func settingsOf(r *testnet.Result) []testnet.Setting {
	s := r.Scenario
	settings := []testnet.Setting{{Path: "scenario", Value: s.Name}, {Path: "driver", Value: r.Driver}}
	add := func(path string, value string) {
		settings = append(settings, testnet.Setting{Path: path, Value: value})
	}
	add("defence", string(s.Defence))
	add("forwarding", string(s.Forwarding))
	add("lane", string(s.Lane))
	if len(r.Varied) > 0 {
		return append(settings, r.Varied...)
	}
	var loss float64
	for _, l := range s.Links {
		loss += l.MeanLoss() / float64(len(s.Links))
	}
	add("loss", fmt.Sprintf("%.3g%%", 100*loss))
	for _, name := range s.Names() {
		if a := s.Nodes[name].Attack; a != nil && a.Rows != nil {
			add("nodes."+name+".attack.rows", a.Rows.String())
		}
	}
	return settings
}

func factorsOf(results []*testnet.Result) []*factor {
	var all []*factor
	for _, r := range results {
		for _, s := range settingsOf(r) {
			i := slices.IndexFunc(all, func(f *factor) bool { return f.path == s.Path })
			if i < 0 {
				i, all = len(all), append(all, &factor{path: s.Path, of: map[*testnet.Result]string{}})
			}
			all[i].of[r] = printable(s.Value)
		}
	}
	for _, f := range all {
		for _, r := range results {
			f.values = append(f.values, f.of[r])
		}
		slices.SortFunc(f.values, compareValues)
		f.values = slices.Compact(f.values)
	}
	return slices.DeleteFunc(all, func(f *factor) bool { return len(f.values) < 2 })
}

// printable drops what XML cannot hold.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return -1
		}
		return r
	}, text)
}

// compareValues puts numbers in order, and before words. Defences go from weak to strong.
func compareValues(a, b string) int {
	x, isX := quantity(a)
	y, isY := quantity(b)
	if isX != isY {
		return map[bool]int{true: -1, false: 1}[isX]
	}
	defences := []string{"none", "code", "extended", "full"}
	return cmp.Or(cmp.Compare(x, y), slices.Index(defences, a)-slices.Index(defences, b), len(a)-len(b), cmp.Compare(a, b))
}

var bareNumber = regexp.MustCompile(`^\d{1,15}(\.\d+)?$`)

// quantity reads a value of any unit that a scenario takes.
func quantity(text string) (float64, bool) {
	var (
		percent  units.Percent
		duration units.Duration
		rate     units.Rate
		size     units.Size
	)
	switch raw := []byte(text); {
	case bareNumber.MatchString(text):
		n, err := strconv.ParseFloat(text, 64)
		return n, err == nil
	case percent.UnmarshalText(raw) == nil:
		return float64(percent), true
	case duration.UnmarshalText(raw) == nil:
		return float64(duration), true
	case rate.UnmarshalText(raw) == nil:
		return float64(rate), true
	case size.UnmarshalText(raw) == nil:
		return float64(size), true
	}
	return 0, false
}

// numeric reports whether at least the first of the sorted values is a number.
func (f *factor) numeric() bool {
	_, ok := quantity(f.values[0])
	return ok
}

// ticks places each value on an axis: to scale, or evenly if one is a word or they would crowd.
func (f *factor) ticks() []plot.Tick {
	ticks := make([]plot.Tick, len(f.values))
	low, _ := quantity(f.values[0])
	high, toScale := quantity(f.values[len(f.values)-1])
	for i, value := range f.values {
		ticks[i].Value, _ = quantity(value)
		toScale = toScale && (i == 0 || (ticks[i].Value-ticks[i-1].Value)*float64(2*max(len(ticks), 12)) > high-low)
		if i%(1+(len(ticks)-1)/maxTicks) == 0 {
			ticks[i].Label = value
		}
	}
	for i := range ticks {
		if !toScale {
			ticks[i].Value = float64(i)
		}
	}
	return ticks
}

func (f *factor) injects() bool { return strings.Contains(f.path, "attack") }

// title names the factor in words, where there are better ones than its path.
func (f *factor) title() string {
	switch {
	case strings.HasSuffix(f.path, "attack.rows"):
		return "injected rows per generation"
	case f.path == "links.*.loss":
		return "loss on each link"
	}
	return printable(f.path)
}

// slug is the path as part of a file's name.
func (f *factor) slug() string {
	return strings.Join(strings.FieldsFunc(f.path, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "-")
}

// group is the runs that agree in some factors.
type group struct {
	values []string
	label  string
	runs   []*testnet.Result
}

func groupBy(results []*testnet.Result, factors ...*factor) []*group {
	var groups []*group
	byLabel := map[string]*group{}
	for _, r := range results {
		var values, parts []string
		for _, f := range factors {
			values, parts = append(values, f.of[r]), append(parts, printable(f.path[strings.LastIndex(f.path, ".")+1:])+" "+f.of[r])
		}
		label := strings.Join(parts, ", ")
		if byLabel[label] == nil {
			byLabel[label] = &group{values: values, label: label}
			groups = append(groups, byLabel[label])
		}
		byLabel[label].runs = append(byLabel[label].runs, r)
	}
	slices.SortFunc(groups, func(a, b *group) int { return slices.CompareFunc(a.values, b.values, compareValues) })
	return groups
}

// summarize returns the mean, the least and the most of a figure over the group's runs.
func (g *group) summarize(figure func(*testnet.Result) float64) (mean, least, most float64) {
	var all []float64
	for _, r := range g.runs {
		all = append(all, figure(r))
		mean += figure(r) / float64(len(g.runs))
	}
	return mean, slices.Min(all), slices.Max(all)
}
