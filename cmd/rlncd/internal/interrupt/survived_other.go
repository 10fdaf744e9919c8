//go:build !unix

package interrupt

import "os"

var survived []os.Signal
