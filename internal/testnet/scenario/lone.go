package scenario

import (
	"cmp"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// LoneLink is a link outside any scenario.
type LoneLink struct {
	Forward, Back emulate.Conditions
	Traces        emulate.Traces
}

// DecodeLoneLink reads a document that has the keys of a scenario's link, without its nodes.
// Traces are relative to the working directory.
func DecodeLoneLink(doc *document.Document) (*LoneLink, error) {
	var written struct {
		emulate.Patch
		Back *emulate.Patch `json:"back"`
	}
	if err := doc.Decode(&written); err != nil {
		return nil, err
	}
	traces, err := resolveTraces(append(patchTraceUse(nil, &written.Patch), patchTraceUse(document.At("back"), written.Back)...), nil)
	if err != nil {
		return nil, doc.Locate(err)
	}
	l := &LoneLink{Forward: written.Apply(emulate.Conditions{}.WithDefaults()), Traces: traces.traces}
	l.Back = written.Back.Apply(l.Forward)
	return l, doc.Locate(cmp.Or(l.Forward.Validate(), document.At("back").Wrap(l.Back.Validate())))
}
