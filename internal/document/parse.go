package document

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// builder makes a tree of values within the limits.
type builder struct {
	origin string
	values int
	text   int // bytes
}

func (b *builder) newValue(line, depth int) (*value, error) {
	v := &value{place: place{b.origin, line}}
	b.values++
	switch {
	case depth > maxDepth:
		return nil, v.errorf(nil, "nested deeper than the limit of %d levels", maxDepth)
	case b.values > maxValues:
		return nil, v.errorf(nil, "more than the limit of %d values, counting each use of an alias", maxValues)
	}
	return v, nil
}

func parseText(origin, text string) (*value, error) {
	b := builder{origin: origin}
	// The YAML parser refuses some JSON, such as escaped surrogate pairs.
	if json.Valid([]byte(text)) {
		tokens := &jsonTokens{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
		tokens.UseNumber()
		return b.fromJSON(tokens, 0)
	}
	if line := lineOfEntry(text, maxValues); line > 0 {
		return nil, place{origin, line}.errorf(nil, "more than the limit of %d values and comments", maxValues)
	}
	if strings.Count(text, "%TAG") > maxDirectives {
		return nil, place{origin: origin}.errorf(nil, "more than the limit of %d %%TAG directives: remove them", maxDirectives)
	}
	dec := yaml.NewDecoder(strings.NewReader(text))
	root := &value{place: place{origin: origin}}
	for {
		var doc yaml.Node
		if err := dec.Decode(&doc); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, syntaxError(origin, text, err)
		}
		v, err := b.fromYAML(doc.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case v.kind != null && root.kind != null:
			return nil, v.errorf(nil, "a second document starts here: remove the \"---\" above it, or give it a file of its own")
		case v.kind != null:
			root = v
		}
	}
}

func (b *builder) fromYAML(n *yaml.Node, depth int) (*value, error) {
	v, err := b.newValue(n.Line, depth)
	if err != nil {
		return nil, err
	}
	if b.text += len(n.Value); b.text > maxText {
		return nil, v.errorf(nil, "more than the limit of %d MiB of text, counting each use of an alias", maxText>>20)
	}
	switch n.Kind {
	case yaml.AliasNode:
		return b.fromYAML(n.Alias, depth+1)
	case yaml.MappingNode:
		return v, b.fillMapping(v, n.Content, depth)
	case yaml.SequenceNode:
		v.kind, v.items = list, make([]*value, len(n.Content))
		for i, child := range n.Content {
			if v.items[i], err = b.fromYAML(child, depth+1); err != nil {
				return nil, err
			}
		}
	default:
		if n.Style&yaml.TaggedStyle != 0 && n.Tag != "!!str" {
			return nil, v.errorf(nil, "the tag %s is not supported: remove it, or put the value in quotes", n.Tag)
		}
		if v.text = n.Value; n.Tag != "!!null" {
			v.kind = scalar
		}
	}
	return v, nil
}

// fillMapping reads key and value pairs, and merges in those under "<<".
func (b *builder) fillMapping(v *value, pairs []*yaml.Node, depth int) error {
	v.kind = mapping
	var merged []*value
	seen := make(map[string]bool, len(pairs)/2)
	for i := 0; i < len(pairs); i += 2 {
		key := pairs[i]
		b.text += len(key.Value)
		item, err := b.fromYAML(pairs[i+1], depth+1)
		if err != nil {
			return err
		}
		item.key, item.line = strings.TrimSpace(key.Value), key.Line
		switch {
		case key.Kind != yaml.ScalarNode:
			return item.errorf(nil, "a key must be a plain name")
		case key.Tag == "!!merge" && item.kind == list:
			merged = append(merged, item.items...)
		case key.Tag == "!!merge":
			merged = append(merged, item)
		default:
			v.items, seen[item.key] = append(v.items, item), true
		}
	}
	for _, m := range merged {
		if m.kind != mapping {
			return m.errorf(nil, "\"<<\" merges keys and values, not %v", m)
		}
		for _, item := range m.items {
			if !seen[item.key] {
				v.items, seen[item.key] = append(v.items, item), true
			}
		}
	}
	return nil
}

// jsonTokens reads valid JSON and counts its lines.
type jsonTokens struct {
	*json.Decoder
	text   string
	offset int64
	line   int
}

func (t *jsonTokens) next() json.Token {
	token, _ := t.Token() // the text is known to be valid
	t.line += strings.Count(t.text[t.offset:t.InputOffset()], "\n")
	t.offset = t.InputOffset()
	return token
}

func (b *builder) fromJSON(t *jsonTokens, depth int) (*value, error) {
	token := t.next()
	v, err := b.newValue(t.line, depth)
	if err != nil {
		return nil, err
	}
	switch token {
	case nil:
		return v, nil
	case json.Delim('['):
		v.kind = list
	case json.Delim('{'):
		v.kind = mapping
	default:
		v.kind, v.text = scalar, fmt.Sprint(token)
		return v, nil
	}
	for t.More() {
		var key string
		if v.kind == mapping {
			key = strings.TrimSpace(fmt.Sprint(t.next()))
		}
		item, err := b.fromJSON(t, depth+1)
		if err != nil {
			return nil, err
		}
		item.key, v.items = key, append(v.items, item)
	}
	t.next()
	return v, nil
}

var (
	yamlMessage = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	tabIndent   = regexp.MustCompile(`(?m)^ *\t`)
)

// syntaxError restates the YAML parser's complaint with a likely fix.
func syntaxError(origin, text string, err error) error {
	parts := yamlMessage.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	at, problem := place{origin, max(line, 1)}, parts[2]
	fix := "check the indentation near this line, and that a space follows each colon"
	switch tab := tabIndent.FindStringIndex(text); {
	case strings.Contains(problem, "max depth"):
		return at.errorf(nil, "nested deeper than the limit of %d levels", maxDepth)
	case strings.HasPrefix(strings.TrimSpace(text), "```"):
		fix = "remove the lines of backticks that were pasted with it"
	case strings.Contains(problem, "expected ','"), strings.Contains(problem, "end of stream"):
		fix = "look for a missing comma, bracket or quote from this line on"
	case strings.Contains(problem, "escape"), strings.Contains(problem, "hexdecimal"):
		fix = "put text with backslashes in single quotes"
	case strings.Contains(problem, "anchor"):
		fix = "define it with & before its first use, or put the value in quotes"
	case tab != nil:
		return place{origin, 1 + strings.Count(text[:tab[0]], "\n")}.errorf(nil, "this line is indented with a tab: use spaces")
	}
	return at.errorf(nil, "not valid YAML (%s): %s", problem, fix)
}
