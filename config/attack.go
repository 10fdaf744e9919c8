package config

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
)

// Attack is how a daemon misbehaves in an injection experiment.
type Attack struct {
	Kind AttackKind `json:"kind"`
	// Rows is the number of false rows in each generation. Nil leaves it to the kind.
	Rows *Rows `json:"rows,omitempty"`
	// Share is the part of its packets that a flip attack changes. Nil means all.
	Share *Share `json:"share,omitempty"`
	// Vouch makes the attacker vouch for its false rows.
	Vouch bool `json:"vouch,omitempty"`
	// Legacy makes the attacker pass for a released daemon, which knows only demands and reports.
	Legacy bool `json:"legacy,omitempty"`
	// Seed chooses the false rows. Attackers with one seed collude.
	Seed uint64 `json:"seed,omitempty"`
}

// AttackTarget is the topic of one source at which a scripted attack aims.
type AttackTarget struct {
	Topic string `json:"topic"`
	// From is the source's peer ID.
	From string `json:"from"`
}

func (t AttackTarget) validate() error {
	if t == (AttackTarget{}) {
		return nil
	}
	return cmp.Or(checkTopic(t.Topic), document.At("from").Wrap(checkID(t.From)))
}

// Rows is a number of rows, or AllRows.
type Rows int

// AllRows makes every packet a false row. It is written as "all".
const AllRows Rows = -1

// maxAttackRows is above the rank that a basis of the default code may reach.
const maxAttackRows = 255

func (r Rows) String() string {
	if r == AllRows {
		return "all"
	}
	return strconv.Itoa(int(r))
}

// MarshalJSON writes a number, or "all".
func (r Rows) MarshalJSON() ([]byte, error) {
	if r == AllRows {
		return []byte(`"all"`), nil
	}
	return []byte(r.String()), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (r *Rows) UnmarshalJSON(data []byte) error {
	return r.UnmarshalText([]byte(strings.Trim(string(data), `"`)))
}

// UnmarshalText reads a number, or "all".
func (r *Rows) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "all") {
		*r = AllRows
		return nil
	}
	n, err := strconv.Atoi(string(text))
	if err != nil || n < 0 {
		return fmt.Errorf("expected a number of rows or \"all\", found %q", text)
	}
	*r = Rows(n)
	return nil
}

// Validate returns the first fault in a.
func (a Attack) Validate() error {
	if err := document.OneOf(a.Kind, attackKinds...); err != nil {
		return document.At("kind").Errorf("%w", err)
	}
	switch {
	case a.Rows != nil && (*a.Rows < AllRows || *a.Rows > maxAttackRows):
		return document.At("rows").Errorf("%v is not between 0 and %d: write \"all\" to make every packet false", *a.Rows, maxAttackRows)
	case a.Share != nil && a.Kind != AttackFlip:
		return document.At("share").Errorf("only a flip attack takes a share: remove it, or use rows")
	case a.Share != nil && !(*a.Share >= 0 && *a.Share <= 1):
		return document.At("share").Errorf("%v is not between 0%% and 100%%", *a.Share)
	case a.Kind.Scripted() && (a.Rows != nil || a.Vouch):
		return document.At("kind").Errorf("a %s attack takes neither rows nor vouch: remove them", a.Kind)
	}
	return nil
}
