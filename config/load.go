package config

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/rlncd/rlncd/internal/document"
)

const envPrefix = "RLNCD_"

// Flag is a setting from the command line.
type Flag struct {
	// Name stands for the flag in errors, such as "--listen".
	Name string
	// Key is the setting's path, such as "listen" or "code.r".
	Key string
	// Values holds one value, or the items of a list.
	Values []string
}

// Load returns checked settings. Flags beat the RLNCD_* variables in environ,
// which beat the file, which beats Default. An empty file name means no file.
// An error names the line, variable or flag at fault.
func Load(file string, environ []string, flags ...Flag) (Config, error) {
	doc := document.Empty()
	if file != "" {
		var err error
		if doc, err = document.Read(file); err != nil {
			return Config{}, err
		}
	}
	variables, err := fromEnviron(environ)
	if err != nil {
		return Config{}, err
	}
	base := filepath.Dir(file)
	for _, f := range slices.Concat(variables, flags) {
		if err := f.apply(doc); err != nil {
			return Config{}, err
		}
		if f.Key == "subscriptions" {
			base = "."
		}
	}
	c, err := decode(doc)
	for i, s := range c.Subscriptions {
		if !filepath.IsAbs(s.Out) {
			c.Subscriptions[i].Out = filepath.Join(base, s.Out)
		}
	}
	return c, err
}

func decode(doc *document.Document) (Config, error) {
	if err := doc.CheckVersion(Version); err != nil {
		return Config{}, err
	}
	c := Default()
	if err := doc.Decode(&c); err != nil {
		return Config{}, err
	}
	for i, id := range c.Allow {
		if strings.EqualFold(id, AllowAny) {
			c.Allow[i] = AllowAny
		}
	}
	if err := c.Validate(); err != nil {
		return Config{}, doc.Locate(err)
	}
	return c, nil
}

func (f Flag) apply(doc *document.Document) error {
	path, err := document.ParsePath(f.Key)
	if err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	if len(f.Values) == 1 {
		return doc.Set(f.Name, path, f.Values[0])
	}
	return doc.SetList(f.Name, path, f.Values)
}

// fromEnviron finds the variables that are named after settings, such as
// RLNCD_CODE_R. Other programs set RLNCD_* variables too (Kubernetes does, for
// a service named rlncd), so only a near miss is an error.
func fromEnviron(environ []string) ([]Flag, error) {
	var names []string
	leaves := document.Leaves[Config]()
	// RLNCD_VERSION more often holds a release's number than a format's.
	leaves = slices.DeleteFunc(leaves, func(l document.Leaf) bool { return l.Path[0] == "version" })
	for _, leaf := range leaves {
		names = append(names, strings.ToUpper(strings.Join(leaf.Path, "_")))
	}
	var flags []Flag
	for _, variable := range environ {
		name, text, _ := strings.Cut(variable, "=")
		suffix, ours := strings.CutPrefix(name, envPrefix)
		if text = strings.TrimSpace(text); !ours || text == "" {
			continue
		}
		i := slices.Index(names, suffix)
		if i < 0 {
			if near, ok := document.Nearest(suffix, names); ok {
				return nil, fmt.Errorf("%s: unknown variable: did you mean %s%s?", name, envPrefix, near)
			}
			continue
		}
		values := []string{text}
		if leaves[i].List && !document.IsStructured(text) {
			values = strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
		}
		flags = append(flags, Flag{Name: name, Key: leaves[i].Path.String(), Values: values})
	}
	return flags, nil
}
