package subspace

import "github.com/rlncd/rlncd/internal/work"

// DefaultWorkLimit allows a computation a few seconds. The searches in the
// packages bounds and cover take such a limit, in steps of about one operation
// on a symbol or a machine word. They count steps, not time, so a result is
// the same on every machine. Pass math.Inf(1) for no limit.
const DefaultWorkLimit = 2e9

// ErrWorkLimit is wrapped by the error of a computation that its limit stopped.
var ErrWorkLimit = work.ErrLimit
