package topology

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/rlncd/rlncd/internal/units"
)

// attribute is a named value of a node or an edge. Its name means the same in every format.
type attribute struct {
	key, text string
	name      string // the key without case, separators and unit
	units     Units  // the one in the key
}

// newAttribute reads keys such as LinkSpeedRaw, delay_ms and "Rate (Mbit/s)".
func newAttribute(key, text string) attribute {
	const longestKey = 64
	a := attribute{key: key, text: strings.TrimSpace(text)}
	if len(key) > longestKey {
		return a
	}
	words := strings.FieldsFunc(strings.Replace(key, "%", " %", 1), func(r rune) bool { return strings.ContainsRune(" \u00a0_-()[]", r) })
	if len(words) > 1 && a.units.add(words[len(words)-1]) {
		words = words[:len(words)-1]
	}
	a.name = strings.ToLower(strings.Join(words, ""))
	return a
}

// missing reports whether the value is one of the ways to write that there is none.
func (a attribute) missing() bool {
	switch strings.ToLower(a.text) {
	case "", "-", "none", "null", "nan", "na", "n/a":
		return true
	}
	return false
}

func (a attribute) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%.40s: %w", a.key, err)
}

// set takes the attributes that it knows, and ignores the rest.
func (n *node) set(a attribute, bare Units) (err error) {
	if a.missing() {
		return nil
	}
	degrees := func(limit float64) optional[float64] {
		x, ok := number(a.text)
		return optional[float64]{x, ok && math.Abs(x) <= limit}
	}
	switch a.name {
	case "label", "hostname":
		n.label, n.labelled = a.text, true
	case "name":
		if !n.labelled {
			n.label = a.text
		}
	case "latitude", "lat":
		n.latitude = degrees(90)
	case "longitude", "lon", "lng":
		n.longitude = degrees(180)
	case "hostbandwidthup", "uplink":
		n.uplink, err = parseRate(a.text, a.units.rate, bare.rate)
	case "hostbandwidthdown", "downlink":
		n.downlink, err = parseRate(a.text, a.units.rate, bare.rate)
	case "bandwidth":
		n.bandwidth, err = parseRate(a.text, a.units.rate, bare.rate)
	}
	return a.wrap(err)
}

// set takes the attributes that it knows, and ignores the rest.
func (e *edge) set(a attribute, bare Units) error {
	_, err := e.trySet(a, bare)
	return err
}

// trySet is set, and reports whether it knows the attribute's name.
func (e *edge) trySet(a attribute, bare Units) (isKnown bool, err error) {
	before := *e
	f, b := &e.forward, &e.back
	switch a.name {
	case "rate", "bandwidth", "bw", "capacity", "speed":
		f.rate, err = parseRate(a.text, a.units.rate, bare.rate)
		b.rate = f.rate
	case "linkspeedraw":
		f.rate, err = parseRate(a.text, "bit")
		b.rate = f.rate
	case "delay", "latency":
		f.delay, err = parseTime(a.text, a.units.time, bare.time)
		b.delay = f.delay
	case "rtt":
		f.delay, err = parseTime(a.text, a.units.time, bare.time)
		f.delay.value /= 2
		b.delay = f.delay
	case "jitter":
		f.jitter, err = parseTime(a.text, a.units.time, bare.time)
		b.jitter = f.jitter
	case "loss", "lossrate":
		f.loss, err = parseLoss(a.text, a.units.loss, bare.loss)
		b.loss = f.loss
	case "packetloss":
		f.loss, err = parseLoss(a.text, a.units.loss, bare.loss, fraction)
		b.loss = f.loss
	case "lossab":
		f.loss, err = parseLoss(a.text, a.units.loss, bare.loss, fraction)
	case "lossba":
		b.loss, err = parseLoss(a.text, a.units.loss, bare.loss, fraction)
	case "sourcetq", "neighborlinkquality", "nlq":
		f.loss, err = parseQuality(a.text)
	case "targettq", "linkquality", "lq":
		b.loss, err = parseQuality(a.text)
	case "etx":
		e.etx.loss, err = parseETX(a.text)
	case "directed":
		e.orientation = directedIf(a.text == "1" || strings.EqualFold(a.text, "true"))
	case "type": // as Gephi writes it; other tools keep a link's medium here
		if kind := strings.ToLower(a.text); kind == "directed" || kind == "undirected" {
			e.orientation = directedIf(kind == "directed")
		}
	case "label", "linklabel", "linktype":
		e.setFromLabel(a.text)
	default:
		return false, nil
	}
	if a.missing() {
		*e, err = before, nil
	}
	return true, a.wrap(err)
}

// The units of the optical hierarchies: OC-192 is 192 times OC-1.
const (
	sonetRate = 51_840 * units.Kbit
	sdhRate   = 3 * sonetRate
)

var opticalCarrier = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(OC|STM)[- ]?([1-9]\d{0,2})`) })

// setFromLabel reads a caption such as "OC-192c" or "20 Mbit/s, 10ms, 5% loss".
// A caption is free text, so nothing in it is a fault.
func (e *edge) setFromLabel(label string) {
	const longestLabel = 100
	var d direction
	if len(label) > longestLabel {
		return
	}
	if m := opticalCarrier().FindStringSubmatch(label); m != nil {
		n, _ := strconv.Atoi(m[2]) // the pattern has digits only
		if d.rate = known(units.Rate(n) * sonetRate); m[1] == "STM" {
			d.rate = known(units.Rate(n) * sdhRate)
		}
	}
	for part := range strings.SplitSeq(strings.ReplaceAll(label, `\n`, ", "), ", ") {
		if rate, err := parseRate(part); err == nil && rate.value > 0 {
			d.rate = rate
		} else if delay, err := parseTime(part); err == nil && strings.HasSuffix(part, "s") {
			d.delay = delay
		} else if loss, err := parseLoss(strings.TrimSuffix(part, "loss")); err == nil && strings.HasSuffix(part, "loss") {
			d.loss = loss
		}
	}
	e.caption = d.or(e.caption)
}
