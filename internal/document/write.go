package document

import (
	"bytes"
	"encoding/json"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// From returns the document that decodes to v. Its values have no lines.
func From(origin string, v any) (*Document, error) {
	data, err := json.Marshal(v)
	if err != nil {
		return nil, err
	}
	root, err := parseText(origin, string(data))
	if err != nil {
		return nil, err
	}
	root.moveTo(place{origin: origin})
	return &Document{root: root}, nil
}

// Marshal writes v as YAML, keyed by its json tags.
func Marshal(v any) ([]byte, error) {
	d, err := From("", v)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	enc := yaml.NewEncoder(&out)
	enc.SetIndent(2)
	if err := enc.Encode(d.root.toYAML(0)); err != nil {
		return nil, err
	}
	if err := enc.Close(); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// toYAML puts each item of a top-level section on one line.
func (v *value) toYAML(depth int) *yaml.Node {
	n := &yaml.Node{Kind: yaml.SequenceNode}
	switch v.kind {
	case null:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: "null"}
	case scalar:
		return textNode(v.text)
	case mapping:
		n.Kind = yaml.MappingNode
	}
	if depth > 1 {
		n.Style = yaml.FlowStyle
	}
	for _, item := range v.items {
		if v.kind == mapping {
			n.Content = append(n.Content, textNode(item.key))
		}
		n.Content = append(n.Content, item.toYAML(depth+1))
	}
	return n
}

// textNode quotes the texts that would read back as something else.
func textNode(text string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	if n.ShortTag() == "!!null" || text == "<<" || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}
