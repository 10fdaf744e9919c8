package compat

import (
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/rlncd/rlncd/tools/checkout"
)

func checkGoAPI(t *testing.T, release, next build) (findings []string) {
	before, after := publicPackages(t, release), publicPackages(t, next)
	for _, change := range apidiff.ModuleChanges(before, after).Changes {
		if !change.Compatible {
			findings = append(findings, change.Message)
		}
	}
	return append(findings, lost(t, aliasedMembers(before), aliasedMembers(after))...)
}

func publicPackages(t *testing.T, b build) *apidiff.Module {
	list, err := checkout.Run(b.source, "go", "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "./...")
	must(t, err)
	public := slices.DeleteFunc(strings.Fields(list), func(path string) bool { return strings.Contains(path+"/", "/internal/") })
	loaded, err := packages.Load(&packages.Config{Dir: b.source, Mode: packages.NeedName | packages.NeedTypes}, public...)
	must(t, err)
	if packages.PrintErrors(loaded) > 0 {
		t.Fatalf("the packages of %s do not load", b.source)
	}
	module := &apidiff.Module{Path: checkout.Module}
	for _, p := range loaded {
		module.Packages = append(module.Packages, p.Types)
	}
	return module
}

// aliasedMembers describes the types that a public alias takes from another
// package. apidiff compares only the names of those.
func aliasedMembers(m *apidiff.Module) facts {
	f := facts{}
	for _, p := range m.Packages {
		for _, name := range p.Scope().Names() {
			alias, ok := p.Scope().Lookup(name).(*types.TypeName)
			if !ok || !alias.Exported() || !alias.IsAlias() {
				continue
			}
			name = p.Name() + "." + name
			if record, ok := alias.Type().Underlying().(*types.Struct); ok {
				for field := range record.Fields() {
					if field.Exported() {
						f.add("%s has the field %s %v", name, field.Name(), field.Type())
					}
				}
			} else {
				f.add("%s is a %v", name, alias.Type().Underlying())
			}
			for method := range types.NewMethodSet(types.NewPointer(alias.Type())).Methods() {
				if signature := method.Type().(*types.Signature); method.Obj().Exported() {
					f.add("%s has the method %s%v %v", name, method.Obj().Name(), typesOf(signature.Params()), typesOf(signature.Results()))
				}
			}
		}
	}
	return f
}

func typesOf(list *types.Tuple) (all []types.Type) {
	for v := range list.Variables() {
		all = append(all, v.Type())
	}
	return all
}
