// Package render turns a scenario into the files that deploy it: a compose
// file, a Swarm stack, or a folder for each host.
package render

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"text/template"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

//go:embed templates
var templates embed.FS

// File is one file of a deployment. Its Path is relative, with slashes.
type File struct {
	Path    string
	Content []byte
}

// model is a scenario as the templates see it.
type model struct {
	*testnet.Plan
	Image string
	Nodes []*node
	Links []*link
	// ByName finds a node by its name in the scenario.
	ByName map[string]*node
}

type node struct {
	scenario.Node
	Name, Slug string
	Links      []*link
	// Host is where it runs, if that is given.
	Host string
}

type link struct {
	scenario.Link
	Index         int
	Slug          string
	First, Second *node
}

func newModel(plan *testnet.Plan, image string) *model {
	s := plan.Scenario
	m, slugs := &model{Plan: plan, Image: image, ByName: map[string]*node{}}, Slugs(s)
	for _, name := range s.Names() {
		m.ByName[name] = &node{Node: s.Nodes[name], Name: name, Slug: slugs[name]}
		m.Nodes = append(m.Nodes, m.ByName[name])
	}
	for i, l := range s.Links {
		a, b := l.Pair()
		// No node's slug has two hyphens in a row, so no two of these are alike.
		added := &link{Link: l, Index: i, Slug: slugs[a] + "--" + slugs[b], First: m.ByName[a], Second: m.ByName[b]}
		m.Links = append(m.Links, added)
		added.First.Links, added.Second.Links = append(added.First.Links, added), append(added.Second.Links, added)
	}
	return m
}

// nodeFiles returns a node's key and its config, in a folder of its own.
func (m *model) nodeFiles(n *node, c config.Config) ([]File, error) {
	key, keyErr := datadir.MarshalKey(m.Identities[n.Name].HostKey)
	text, textErr := c.YAML()
	if err := errors.Join(keyErr, textErr, c.Validate()); err != nil {
		return nil, fmt.Errorf("node %s: %w", n.Name, err)
	}
	header := fmt.Sprintf("# Node %s, whose peer ID is %s.\n", n.Name, m.Identities[n.Name].ID)
	return []File{{n.Slug + "/" + datadir.KeyFile, key}, {n.Slug + "/config.yaml", append([]byte(header), text...)}}, nil
}

var (
	plainWord = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
	yamlWord  = regexp.MustCompile(`^(y|n|yes|no|on|off|true|false|null)$`)
)

// quote writes text as a YAML scalar in which Compose expands no variable.
func quote(text string) string {
	if plainWord.MatchString(text) && !yamlWord.MatchString(text) {
		return text
	}
	quoted, _ := json.Marshal(literal(text)) // a string always has a JSON form
	return string(quoted)
}

func literal(text string) string { return strings.ReplaceAll(text, "$", "$$") }

func fill[T any](name string, data T) ([]byte, error) {
	t, err := template.New(name).Funcs(template.FuncMap{"quote": quote, "subnet": Subnet}).ParseFS(templates, "templates/"+name, "templates/shared.yml")
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, data)
	return out.Bytes(), err
}
