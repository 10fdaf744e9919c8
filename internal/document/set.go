package document

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// Every stands in a path for all items of a list or mapping.
const Every = "*"

var pathStep = regexp.MustCompile(`\[([^\]]+)\]|[^.\[\]]+`)

// ParsePath reads links.0.loss, links[0].loss or links.*.loss. A key that
// holds a dot goes in brackets.
func ParsePath(text string) (Path, error) {
	var p Path
	for _, m := range pathStep.FindAllStringSubmatch(text, -1) {
		if m[1] != "" {
			m[0] = m[1]
		}
		p = append(p, strings.TrimSpace(m[0]))
	}
	if len(p) == 0 || len(p) > maxDepth {
		return nil, errors.New("expected a path to a setting, such as code.r")
	}
	return p, nil
}

// Assign applies "path=value". The value is text, or YAML if it starts with a
// bracket or a brace. The value null removes the setting.
func (d *Document) Assign(origin, assignment string) error {
	at := place{origin: origin}
	key, text, ok := strings.Cut(assignment, "=")
	if !ok {
		return at.errorf(nil, "expected PATH=VALUE, such as code.r=16")
	}
	p, err := ParsePath(key)
	if err != nil {
		return at.errorf(nil, "%w", err)
	}
	return d.Set(origin, p, text)
}

// Set replaces the value at p by text, read as in Assign. Errors about the
// new value will name origin.
func (d *Document) Set(origin string, p Path, text string) error {
	v := &value{kind: scalar, text: strings.TrimSpace(text)}
	if v.text == "null" {
		v.kind = null
	} else if IsStructured(v.text) {
		var err error
		if v, err = parseText(origin, v.text); err != nil {
			return err
		}
	}
	v.moveTo(place{origin: origin})
	return d.put(p, v)
}

// IsStructured reports whether Set reads text as a list or a mapping.
// An IPv6 address and port, [::1]:80, is neither.
func IsStructured(text string) bool {
	return strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]")
}

// SetList replaces the value at p by a list of plain texts.
func (d *Document) SetList(origin string, p Path, texts []string) error {
	v := &value{kind: list}
	for _, text := range texts {
		v.items = append(v.items, &value{kind: scalar, text: text})
	}
	v.moveTo(place{origin: origin})
	return d.put(p, v)
}

// put stores copies of v at p, making the mappings that lead there.
func (d *Document) put(p Path, v *value) error {
	targets := []*value{d.root}
	for depth, key := range p {
		var next []*value
		for _, parent := range targets {
			if parent.kind == null {
				parent.kind = mapping
			}
			switch child := parent.get(key); {
			case parent.kind == scalar:
				return v.errorf(p[:depth], "is a single value, with no %q in it", key)
			case key == Every && len(parent.items) == 0:
				return v.errorf(p[:depth], "has no items for %q to match", Every)
			case key == Every:
				next = append(next, parent.items...)
			case child != nil:
				next = append(next, child)
			case parent.kind == list:
				return v.errorf(p[:depth], "has no item %q: give a number below %d, or %s for all", key, len(parent.items), Every)
			default:
				child = &value{place: v.place, key: key}
				parent.items, next = append(parent.items, child), append(next, child)
			}
		}
		if depth == len(p)-1 {
			return replace(targets, next, v)
		}
		targets = next
	}
	return nil
}

// replace overwrites old with copies of v, or takes them out of their parents if v is null.
func replace(parents, old []*value, v *value) error {
	if v.kind != null {
		if len(old)*v.count() > maxValues {
			return v.errorf(nil, "makes more than the limit of %d values", maxValues)
		}
		for _, o := range old {
			key := o.key
			*o = *v.clone()
			o.key = key
		}
		return nil
	}
	gone := make(map[*value]bool, len(old))
	for _, o := range old {
		gone[o] = true
	}
	for _, parent := range parents {
		parent.items = slices.DeleteFunc(parent.items, func(item *value) bool { return gone[item] })
	}
	return nil
}

func (v *value) moveTo(at place) {
	v.place = at
	for _, item := range v.items {
		item.moveTo(at)
	}
}

func (v *value) count() int {
	n := 1
	for _, item := range v.items {
		n += item.count()
	}
	return n
}
